# Regret against ρ. The number of agents stays at 16, so only the graph changes.
base:
  rounds: 20000
  network: {agents: 16}
  reward: {kind: linear, items: 10}
  region: {total: 3}
  algorithm: {reduction: direct}
grid:
  algorithm.learner: [ad-ftrl, d-ftrl, agreed-ftrl]
  network.topology: [path, ring, grid, torus, complete]
seeds: 5
figures:
  - name: regret-against-gap
    x: gap
    y: regret
    by: algorithm.learner
    fit: true
    theory: {"theorem, ad-ftrl": -0.25, "theorem, d-ftrl": -0.5}
