# These change the numbers, and the simulator gives the same ones.
faults:
  - {kind: loss, rate: 0.3, burst: 5}
  - {kind: partition, groups: [[0, 1, 2, 3], [4, 5, 6, 7]], rounds: [500, 900]}
  - {kind: crash, agents: [3], rounds: [1200, 1500]}
