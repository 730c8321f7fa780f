# Every algorithm on the demo: a cut of Les Misérables under a budget of 15, on a ring of 8.
variants:
  boost-general + ad-ftrl: {algorithm: {reduction: boost-general, learner: ad-ftrl}}
  boost-general + ad-ftrl-cg: {algorithm: {reduction: boost-general, learner: ad-ftrl-cg}}
  boost-general + ad-ospa: {algorithm: {reduction: boost-general, learner: ad-ospa}}
  boost-general + d-ftrl: {algorithm: {reduction: boost-general, learner: d-ftrl}}
  boost-general + d-bocg: {algorithm: {reduction: boost-general, learner: d-bocg}}
  boost-general + d-ospf: {algorithm: {reduction: boost-general, learner: d-ospf}}
  boost-general + d-ogd: {algorithm: {reduction: boost-general, learner: d-ogd}}
  boost-general + agreed-ftrl: {algorithm: {reduction: boost-general, learner: agreed-ftrl}}
  meta-frank-wolfe + d-ftpl: {algorithm: {reduction: meta-frank-wolfe, learner: d-ftpl}}
  boost-down-closed + ad-ftrl: {algorithm: {reduction: boost-down-closed, learner: ad-ftrl}}
  boost-down-closed + agreed-ftrl:
    algorithm: {reduction: boost-down-closed, learner: agreed-ftrl}
  direct + agreed-ftrl: {algorithm: {reduction: direct, learner: agreed-ftrl}}
  hedged + adaptive-ftrl: {algorithm: adaptive}
  hedged + agreed-cg: {algorithm: {reduction: hedged, learner: agreed-cg}}
  hedged + agreed-ftrl: {algorithm: default}
  direct, with gossip cut off: {algorithm.reduction: direct, faults: [{kind: loss, rate: 1}]}
grid:
  rounds: [2000, 20000]
seeds: 5
figures:
  - {name: cut, x: variant, panels: rounds}
