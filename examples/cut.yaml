# The demo, written out: which 15 characters of Les Misérables cut the most ties?
seed: 0
rounds: 2000
network: {topology: ring, agents: 8}
reward: {kind: cut, data: "builtin:les-miserables", split: sorted}
region: {kind: budget, total: 15}
algorithm: {reduction: hedged, learner: agreed-ftrl}
