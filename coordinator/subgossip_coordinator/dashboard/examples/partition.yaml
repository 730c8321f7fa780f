# The ring falls in two, the halves drift apart, and then it heals.
name: partition
rounds: 2000
runtime: {max_rounds_per_second: 50}
faults:
  - {kind: partition, groups: [[0, 1, 2, 3], [4, 5, 6, 7]], rounds: [300, 1000]}
