# The published algorithms on MovieLens, with their own constants and tuned, against the default.
# MovieLens's ratings.csv must be put beside this file.
base:
  rounds: 1000
  reward: {kind: facility-location, data: ratings.csv, items: 200}
  region: {total: 10}
variants:
  published constants:
    grid:
      algorithm: [corollary-1-monotone, corollary-2-monotone, corollary-3-monotone,
                  corollary-4-monotone, d-boga, mono-dmfw, dmfw]
  tuned:
    grid:
      algorithm: [corollary-1-monotone, corollary-2-monotone, corollary-3-monotone,
                  corollary-4-monotone, d-boga, mono-dmfw]
    tune: auto
  tuned on a list:  # a trial of dmfw takes about fifteen times as long as the others'
    grid: {algorithm: [dmfw]}
    tune: {eta: {times: [0.0001, 0.001, 0.01, 0.1, 1]}, steps: [8, 32]}
  ours, untuned: {grid: {algorithm: [default]}}
seeds: 5
figures:
  - {name: tuned-movielens, x: algorithm, by: variant, title: "MovieLens, 1,000 rounds"}
