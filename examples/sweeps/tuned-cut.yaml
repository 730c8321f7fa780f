# The published algorithms on the demo, with their own constants and tuned, against the default.
base:
  rounds: 1000
variants:
  published constants:
    grid: &published
      algorithm: [corollary-1, corollary-2, corollary-3, corollary-4, corollary-1-down-closed,
                  d-boga-general]
  tuned: {grid: *published, tune: auto}
  tuned, without the boost:
    grid: {algorithm: [corollary-1], algorithm.reduction: [direct]}
    tune: auto
  ours, untuned: {grid: {algorithm: [default]}}
seeds: 5
figures:
  - {name: tuned-cut, x: algorithm, by: variant, title: "Les Misérables cut, 1,000 rounds"}
