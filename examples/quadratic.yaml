# A non-convex quadratic on a polytope that does not contain 0, with noisy gradients.
rounds: 600
network: {topology: star, agents: 5}
reward: {kind: quadratic, items: 6, noise: 0.5}
region:
  kind: polytope
  matrix: [[1, 1, 1, 0, 0, 0], [0, 1, 0, 2, 1, 1]]
  limits: [1.2, 2]
  equality_matrix: [[1, 0, 0, 0, 0, 1]]
  equals: [1]
