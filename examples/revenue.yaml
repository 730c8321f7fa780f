# Word of mouth on a graph, with a budget for each of four groups, and no projections.
network: {topology: grid, agents: 9}
reward: {kind: revenue, params: {q: 0.6}}
region: {kind: partition, groups: 4, total: 3, projection: false}
algorithm: {learner: agreed-cg}
