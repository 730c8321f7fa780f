# The paper's Algorithm 3 with its own constants. Compare it with the demo.
name: paper
algorithm: corollary-4
runtime: {simulate: true}
