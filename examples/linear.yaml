# The hard case of the lower bound: half the ring hears of each reward too late to use it.
network: {agents: 16}
reward: {kind: linear, items: 4, schedule: lower-bound}
region: {kind: box}
algorithm: {reduction: direct, learner: ad-ftrl}
runtime: {processes: 4, barrier_every: 16}
