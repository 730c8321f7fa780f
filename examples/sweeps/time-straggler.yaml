# Waiting, a deadline and a fixed pace on the demo, where one agent needs 30 ms more for a round.
# Each variant has the rounds that fill about 20 seconds of the virtual clock.
base:
  faults: [{kind: straggler, ms: 30, agents: [0]}]
variants:
  waiting: {rounds: 645}
  deadline of 20 ms: {rounds: 645, runtime.deadline_ms: 20}
  pace of 10 ms: {rounds: 2000, runtime.round_ms: 10}
  pace of 2 ms: {rounds: 10000, runtime.round_ms: 2}
seeds: 3
columns: [reward_ratio, worst_reward_ratio, seconds, bytes, gradient_queries]
figures:
  - {name: time-straggler, x: seconds, by: variant, title: "One agent of 8 is 30 ms slower"}
