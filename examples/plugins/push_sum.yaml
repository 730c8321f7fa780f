# Push-sum on a ring whose links carry messages one way, and lose or delay them.
rounds: 1000
network: {topology: ring, agents: 8, directed: true}
algorithm: {reduction: direct, learner: "push_sum.py:PushSum", params: {eta: 0.12}}
faults:
  - {kind: loss, rate: 0.3}
  - {kind: delay, by: 2}
