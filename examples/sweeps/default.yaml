# The default against the one before it, across networks, rewards and regions. It needs MovieLens's
# ratings.csv, the Topology Zoo's Geant2012.gml and SNAP's CA-GrQc.txt beside it.
variants:
  the demo: {}
  on a torus of 64: {network: {topology: torus, agents: 64}}
  with noise 200: {reward.noise: 200}
  in a box: {region.kind: box}
  MovieLens: &films
    reward: {kind: facility-location, data: ratings.csv, items: 200}
    region: {total: 10}
  on a ring of 64: {<<: *films, network.agents: 64}
  on Geant2012, 5 groups:
    <<: *films
    network.file: Geant2012.gml
    region: {kind: partition, groups: 5, totals: [1, 1, 1, 1, 1]}
  random cut, small world of 256: &random
    rounds: 1000
    reward: {data: "builtin:random", items: 100}
    network: {topology: small-world, agents: 256}
  small world of 1,024: {<<: *random, network: {topology: small-world, agents: 1024}}
  random-regular of 4,096: {<<: *random, network: {topology: random-regular, agents: 4096}}
  CA-GrQc cut, 100 of 1,000: {reward: {data: CA-GrQc.txt, items: 1000}, region.total: 100}
grid:
  algorithm: [adaptive, default]
seeds: 3
figures:
  - {name: default, x: variant, by: algorithm}
