# Reward ratio against the share of messages lost. It needs MovieLens's ratings.csv beside it.
base:
  faults: [{kind: loss, rate: 0}]
variants:
  the demo, ring of 8: {}
  MovieLens, ring of 64:
    network.agents: 64
    reward: {kind: facility-location, data: ratings.csv, items: 200}
    region.total: 10
grid:
  faults[0].rate: [0, 0.3, 0.6, 0.8, 0.9, 1]
seeds: 5
figures:
  - {name: loss, x: "faults[0].rate", x_label: share of messages lost, by: variant}
