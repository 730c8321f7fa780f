# One of three shops. Start each with `subgossip site FILE`, in any order.
# Alone, this one would choose pizza and gelato. Together they choose coffee and chocolate.
items: goods.csv
data: rome.csv  # made up
choose: 2
port: 8003
listen: 127.0.0.1:7103
peers: ["127.0.0.1:7101"]  # berlin
