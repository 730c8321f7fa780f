# A made-up log of three shops, played day by day and scored as sets of two genres. Tastes move
# from jazz to rock halfway through, so a learner can earn more than the best fixed pair.
network: {topology: complete, agents: 3}
reward:
  kind: facility-location
  data: data/visits.csv
  schedule: recorded
  split: column:shop
region: {total: 2}
scoring: {rounded: true}
