# A learner, a reward and a region of one's own, each from a file beside this one.
network: {agents: 4}
reward: {kind: "own_problem.py:Saturating", data: ../data/ratings.csv, params: {rate: 0.5}}
region: {kind: "own_problem.py:Ball", params: {size: 1.5}}
algorithm: {reduction: boost-monotone, learner: "dual_averaging.py:DualAveraging"}
