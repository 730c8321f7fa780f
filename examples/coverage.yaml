# The example of Hassani, Soltanolkotabi and Karbasi (2017), with a slight tilt. The start is a
# local maximum worth 11, and the best set is worth 19.1. Try --set algorithm.reduction=direct.
network: {agents: 4}
reward: {kind: coverage, data: data/local-maximum.csv, split: shuffled}
region: {total: 10}
algorithm:
  reduction: boost-monotone
  learner: adaptive-ftrl  # the default takes larger steps, and chance shakes it loose
  params:
    start: {small1: 1, small2: 1, small3: 1, small4: 1, small5: 1, small6: 1, small7: 1, small8: 1,
            small9: 1, small10: 1}
