# Agents go on without a slow link's messages. `subgossip replay` repeats each miss.
rounds: 500
runtime: {deadline_ms: 30}
faults:
  - {kind: latency, ms: 25, jitter_ms: 20, links: [[0, 1]]}
