# One of three shops. Start each with `subgossip site FILE`, in any order.
# Alone, this one would choose pretzel and currywurst. Together they choose coffee and chocolate.
items: goods.csv
data: berlin.csv  # made up
choose: 2
port: 8001
listen: 127.0.0.1:7101
peers: ["127.0.0.1:7102"]  # paris
