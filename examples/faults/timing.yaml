# These change only how long the run takes: what is learned is the same as in the demo.
faults:
  - {kind: latency, ms: 20, jitter_ms: 5, rounds: [100, 200]}
  - {kind: bandwidth, kbit_per_s: 512, links: [[0, 1]], rounds: [250, 300]}
  - {kind: straggler, ms: 50, agents: [3], rounds: [350, 380]}
  - {kind: duplicate, rounds: [400, 600]}
  - {kind: disconnect, round: 650, links: [[4, 5]]}
  - {kind: kill, round: 700, agents: [3]}
