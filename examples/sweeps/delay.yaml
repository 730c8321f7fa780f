# Every message is some rounds late. It needs MovieLens's ratings.csv beside it.
variants:
  demo, no delay: {}
  demo, delay 1: {faults: [{kind: delay, by: 1}]}
  demo, delay 4: {faults: [{kind: delay, by: 4}]}
  demo, delay 16: {faults: [{kind: delay, by: 16}]}
  MovieLens, no delay: &movielens
    network.agents: 64
    reward: {kind: facility-location, data: ratings.csv, items: 200}
    region.total: 10
  MovieLens, delay 1: {<<: *movielens, faults: [{kind: delay, by: 1}]}
  MovieLens, delay 4: {<<: *movielens, faults: [{kind: delay, by: 4}]}
  MovieLens, delay 16: {<<: *movielens, faults: [{kind: delay, by: 16}]}
seeds: 3
columns: [reward_ratio]
figures:
  - {name: delay, x: variant, title: "The demo on a ring of 8, and MovieLens on a ring of 64"}
