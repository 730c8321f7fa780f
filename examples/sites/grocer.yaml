# What the demo's sites have in common. Each gets its name, state and peers from --set.
items: groceries.csv
choose: 5
feedback: clicks
peer_timeout: 10s
wait: 2m
keep: 1h
