# Agent 0 reverses its gradients, and later agent 4 adds noise to its messages. The others are scored.
faults:
  - {kind: lie, agents: [0], scale: -1, rounds: [50, 900]}
  - {kind: lie, agents: [4], noise: 500, rounds: [1200, 1500]}
