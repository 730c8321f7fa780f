# Regret against T. With linear rewards the best decision is exact, and `direct` adds nothing.
base:
  algorithm: {reduction: direct}
variants:
  steady rewards: {reward: {kind: linear, items: 10}, region.total: 3}
  the lower bound's rewards:
    reward: {kind: linear, items: 30, schedule: lower-bound}
    region.kind: box
grid:
  algorithm.learner: [ad-ftrl, ad-ftrl-cg, ad-ospa, d-ftpl, adaptive-ftrl, agreed-ftrl]
  rounds: [1000, 3000, 10000, 30000]
seeds: 5
figures:
  - name: regret-against-horizon
    x: rounds
    x_label: rounds T
    y: regret
    by: algorithm.learner
    panels: variant
    fit: true
    theory: {"theorem, ad-ftrl": 0.5, "theorem, ad-ospa": 0.667, "theorem, ad-ftrl-cg": 0.75}
