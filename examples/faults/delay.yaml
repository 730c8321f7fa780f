# Messages are compressed to 4 bits a number, and for a while those of agent 0 are 4 rounds late.
gossip: {bits: 4}
faults:
  - {kind: delay, by: 4, agents: [0], rounds: [50, 1000]}
