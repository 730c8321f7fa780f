# Diverse items, under kernels that change halfway through. At least two must be picked.
rounds: 1000
reward: {kind: softmax, items: 12, schedule: switch}
region: {total: 5, at_least: 2}
