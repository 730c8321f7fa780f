# What `docker compose up` runs: the demo, paced to last about three minutes.
rounds: 2000
network: {topology: ring, agents: 8}
runtime: {max_rounds_per_second: 11}
