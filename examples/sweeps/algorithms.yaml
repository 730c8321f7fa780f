# Every algorithm on two real data sets. It needs MovieLens's ratings.csv beside this file.
variants:
  Les Misérables cut: {}
  MovieLens:
    reward: {kind: facility-location, data: ratings.csv, items: 200}
    region.total: 10
grid:
  algorithm:
    - default
    - corollary-1
    - corollary-2
    - corollary-3
    - corollary-4
    - corollary-1-down-closed
    - d-boga-general
    - d-boga-general-projection-free
seeds: 5
figures:
  - {name: algorithms, x: algorithm, panels: variant}
