# What the default earns under each kind of feedback. It needs MovieLens's ratings.csv here.
variants:
  Les Misérables cut: {}
  MovieLens, 10 of 200:
    reward: {kind: facility-location, data: ratings.csv, items: 200}
    region.total: 10
grid:
  feedback: [gradient, semi-bandit, value, bandit]
seeds: 5
figures:
  - {name: feedback, x: round, y: reward_ratio, by: feedback, panels: variant}
