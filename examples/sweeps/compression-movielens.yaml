# Reward against bytes for each compression. It needs MovieLens's ratings.csv beside it.
base:
  reward: {kind: facility-location, data: ratings.csv, items: 200}
  region: {total: 10}
variants:
  exact: {}
  8 bits: {gossip.bits: 8}
  4 bits: {gossip.bits: 4}
  3 bits: {gossip.bits: 3}
  2 bits: {gossip.bits: 2}
  top 0.1: {gossip.top: 0.1}
seeds: 3
columns: [reward_ratio, bytes]
figures:
  - {name: compression-movielens, x: bytes, by: variant, log_x: true, title: "MovieLens, 2,000 rounds"}
