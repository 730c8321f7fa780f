# An experiment of the kind in Zhang et al. (2022): MovieLens users in batches, 30 agents, three
# graphs and Gaussian noise. It needs MovieLens's ratings.csv beside this file.
base:
  rounds: 400
  network: {agents: 30}
  reward:
    kind: facility-location
    data: ratings.csv
    items: 200
    split: shuffled
    per_round: 2
    noise: 0.1
    noise_kind: gaussian
  region: {total: 10}
  scoring: {alpha: 1-1/e}
tune: auto
trials: 16
variants:
  # The first three use plain Metropolis weights. The paper's need the lazy ones.
  DMFW: {algorithm: dmfw, network.weights: metropolis}
  Mono-DMFW: {algorithm: mono-dmfw, network.weights: metropolis}
  D-BOGA: {algorithm: d-boga, network.weights: metropolis}
  Corollary 1: {algorithm: corollary-1-monotone}
  Corollary 2: {algorithm: corollary-2-monotone}
  Corollary 3: {algorithm: corollary-3-monotone}
  Corollary 4: {algorithm: corollary-4-monotone}
  default, untuned: {algorithm: default, tune: false}
grid:
  network.topology: [complete, ring, erdos-renyi]
seeds: 3
columns: [reward_ratio, alpha_regret_per_round, gradient_queries, bytes, cpu_seconds]
figures:
  - name: standard
    x: round
    y: alpha_regret_per_round
    y_label: (1 − 1/e)-regret / t
    x_label: round t
    by: variant
    panels: network.topology
