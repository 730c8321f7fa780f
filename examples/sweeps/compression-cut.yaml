# Reward against bytes for each compression, on the demo.
variants:
  exact: {}
  8 bits: {gossip.bits: 8}
  4 bits: {gossip.bits: 4}
  3 bits: {gossip.bits: 3}
  2 bits: {gossip.bits: 2}
  top 0.1: {gossip.top: 0.1}
seeds: 3
columns: [reward_ratio, bytes]
figures:
  - {name: compression-cut, x: bytes, by: variant, log_x: true, title: "The demo's cut, 2,000 rounds"}
