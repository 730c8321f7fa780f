# Clipped gossip beside a liar. To compare, add --set algorithm.learner=d-ogd and
# --set algorithm.params.eta=0.95, which is the step that suits d-ogd best here.
rounds: 1000
network: {topology: complete, agents: 8}
algorithm: {reduction: direct, learner: "clipped_gossip.py:ClippedGossip", params: {eta: 0.06}}
faults:
  - {kind: lie, agents: [0], noise: 5}
