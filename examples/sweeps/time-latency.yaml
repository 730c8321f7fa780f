# Waiting, a deadline and a fixed pace on the demo, with 10 to 30 ms of latency on every link.
# Each variant has the rounds that fill about 20 seconds of the virtual clock.
base:
  faults: [{kind: latency, ms: 20, jitter_ms: 10}]
variants:
  waiting: {rounds: 675}
  deadline of 20 ms: {rounds: 955, runtime.deadline_ms: 20}
  deadline of 5 ms: {rounds: 3340, runtime.deadline_ms: 5}
  pace of 10 ms: {rounds: 2000, runtime.round_ms: 10}
  pace of 2 ms: {rounds: 10000, runtime.round_ms: 2}
seeds: 3
columns: [reward_ratio, seconds, bytes, gradient_queries]
figures:
  - {name: time-latency, x: seconds, by: variant, title: "Latency of 10 to 30 ms on every link"}
  - name: time-latency-rounds
    x: round
    by: variant
    log_x: true
    title: The same runs, against rounds
