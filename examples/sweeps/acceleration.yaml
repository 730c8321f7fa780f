# Accelerated against plain gossip. All else is equal: the learner, its blocks and its h.
base:
  rounds: 3000
  algorithm: {preset: corollary-1-down-closed}
variants:
  accelerated: {}
  plain: {algorithm.params.theta: 0}
grid:
  network.agents: [8, 16, 32, 64]
seeds: 5
figures:
  - {name: acceleration, x: agents, y: consensus_error, by: variant, log_x: true, log_y: true}
