# Every algorithm, untuned, on MovieLens, whose ratings.csv must be put beside this file.
base:
  reward: {kind: facility-location, data: ratings.csv, items: 200}
  region: {total: 10}
variants:
  boost-monotone + ad-ftrl: {algorithm: {reduction: boost-monotone, learner: ad-ftrl}}
  boost-monotone + ad-ftrl-cg: {algorithm: {reduction: boost-monotone, learner: ad-ftrl-cg}}
  boost-monotone + ad-ospa: {algorithm: {reduction: boost-monotone, learner: ad-ospa}}
  boost-monotone + d-ftrl: {algorithm: {reduction: boost-monotone, learner: d-ftrl}}
  boost-monotone + d-bocg: {algorithm: {reduction: boost-monotone, learner: d-bocg}}
  boost-monotone + d-ospf: {algorithm: {reduction: boost-monotone, learner: d-ospf}}
  boost-monotone + d-ogd: {algorithm: {reduction: boost-monotone, learner: d-ogd}}
  boost-monotone + agreed-ftrl: {algorithm: {reduction: boost-monotone, learner: agreed-ftrl}}
  meta-frank-wolfe-monotone + d-ftpl:
    algorithm: {reduction: meta-frank-wolfe-monotone, learner: d-ftpl}
  dmfw: {algorithm: dmfw}
  mono-dmfw: {algorithm: mono-dmfw}
  direct + agreed-ftrl: {algorithm: {reduction: direct, learner: agreed-ftrl}}
  hedged + adaptive-ftrl: {algorithm: adaptive}
  hedged + agreed-cg: {algorithm: {reduction: hedged, learner: agreed-cg}}
  hedged + agreed-ftrl: {algorithm: default}
  direct, with gossip cut off: {algorithm.reduction: direct, faults: [{kind: loss, rate: 1}]}
seeds: 5
figures:
  - {name: movielens, x: variant}
  - {name: bytes, x: bytes, by: variant, log_x: true, title: "MovieLens, 2,000 rounds"}
