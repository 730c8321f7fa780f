# 1,024 simulated agents in a small world, each with 16 random edges of its own.
name: thousand agents
rounds: 1000
network: {topology: small-world, agents: 1024}
reward: {kind: cut, data: "builtin:random", items: 100}
runtime: {simulate: true}
