# Nobody waits. Messages are 2 rounds late, and agent 3 takes part in every fourth round.
rounds: 1000
runtime: {round_ms: 10}
faults:
  - {kind: latency, ms: 25}
  - {kind: straggler, ms: 30, agents: [3]}
