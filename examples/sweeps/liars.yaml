# What the honest agents earn beside one liar of 8. It needs MovieLens's ratings.csv beside it.
variants:
  demo, no liar: {}
  demo, scale -1: {faults: [{kind: lie, agents: [0], scale: -1}]}
  demo, scale -10: {faults: [{kind: lie, agents: [0], scale: -10}]}
  demo, noise 5: {faults: [{kind: lie, agents: [0], noise: 5}]}
  demo, noise 500: {faults: [{kind: lie, agents: [0], noise: 500}]}
  MovieLens, no liar: &movielens
    reward: {kind: facility-location, data: ratings.csv, items: 200}
    region.total: 10
  MovieLens, scale -1: {<<: *movielens, faults: [{kind: lie, agents: [0], scale: -1}]}
  MovieLens, scale -10: {<<: *movielens, faults: [{kind: lie, agents: [0], scale: -10}]}
  MovieLens, noise 5: {<<: *movielens, faults: [{kind: lie, agents: [0], noise: 5}]}
  MovieLens, noise 500: {<<: *movielens, faults: [{kind: lie, agents: [0], noise: 500}]}
seeds: 3
columns: [reward_ratio, uniform_ratio]
figures:
  - {name: liars, x: variant, title: "One liar on a ring of 8"}
