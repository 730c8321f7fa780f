# Waiting, a deadline and a fixed pace on the demo, where only one link is slow.
# Each variant has the rounds that fill about 20 seconds of the virtual clock.
base:
  faults: [{kind: latency, ms: 100, links: [[0, 1]]}]
variants:
  waiting: {rounds: 202}
  deadline of 9 ms: {rounds: 2004, runtime.deadline_ms: 9}
  pace of 10 ms: {rounds: 2000, runtime.round_ms: 10}
seeds: 3
columns: [reward_ratio, seconds, bytes, gradient_queries]
figures:
  - {name: time-slow-link, x: seconds, by: variant, title: "Latency of 100 ms on one link of 8"}
