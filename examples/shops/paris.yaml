# One of three shops. Start each with `subgossip site FILE`, in any order.
# Alone, this one would choose croissant and camembert. Together they choose coffee and chocolate.
items: goods.csv
data: paris.csv  # made up
choose: 2
port: 8002
listen: 127.0.0.1:7102
peers: ["127.0.0.1:7103"]  # rome
