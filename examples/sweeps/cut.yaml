# Every algorithm on the demo: a cut of Les Misérables under a budget of 15, on a ring of 8.
variants:
  boost-general + ad-ftrl: {algorithm: {reduction: boost-general, learner: ad-ftrl}}
  boost-general + ad-ftrl-cg: {algorithm: {reduction: boost-general, learner: ad-ftrl-cg}}
  boost-general + ad-ospa: {algorithm: {reduction: boost-general, learner: ad-ospa}}
  boost-general + d-ftrl: {algorithm: {reduction: boost-general, learner: d-ftrl}}
  boost-general + d-bocg: {algorithm: {reduction: boost-general, learner: d-bocg}}
  boost-general + d-ospf: {algorithm: {reduction: boost-general, learner: d-ospf}}
  boost-general + d-ogd: {algorithm: {reduction: boost-general, learner: d-ogd}}
  boost-general + adaptive-ftrl: {algorithm: {reduction: boost-general, learner: adaptive-ftrl}}
  meta-frank-wolfe + d-ftpl: {algorithm: {reduction: meta-frank-wolfe, learner: d-ftpl}}
  boost-down-closed + ad-ftrl: {algorithm: {reduction: boost-down-closed, learner: ad-ftrl}}
  boost-down-closed + adaptive-ftrl:
    algorithm: {reduction: boost-down-closed, learner: adaptive-ftrl}
  direct + adaptive-ftrl: {algorithm: {reduction: direct, learner: adaptive-ftrl}}
  hedged + adaptive-cg: {algorithm: {reduction: hedged, learner: adaptive-cg}}
  hedged + adaptive-ftrl: {algorithm: {reduction: hedged, learner: adaptive-ftrl}}
  direct, with gossip cut off: {algorithm.reduction: direct, faults: [{kind: loss, rate: 1}]}
grid:
  rounds: [2000, 20000]
seeds: 5
figures:
  - {name: cut, x: variant, panels: rounds}
