# Consensus error through a partition of the demo's ring, and its healing.
variants:
  clean: {}
  split in rounds 500 to 900:
    faults: [{kind: partition, groups: [[0, 1, 2, 3], [4, 5, 6, 7]], rounds: [500, 900]}]
seeds: 10
figures:
  - {name: partition, x: round, y: consensus_error, by: variant, log_y: true}
