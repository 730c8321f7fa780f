# Four sites, each with its own users, agree on six titles. The ratings are made up.
network: {topology: path, agents: 4}
reward: {kind: facility-location, data: data/ratings.csv, split: "column:site"}
region: {total: 6}
