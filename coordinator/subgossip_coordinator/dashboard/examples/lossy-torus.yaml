# 64 simulated agents, with 30% of all messages lost.
name: lossy torus
network: {topology: torus, agents: 64}
runtime: {simulate: true, max_rounds_per_second: 100}
faults:
  - {kind: loss, rate: 0.3}
