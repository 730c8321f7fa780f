# The paper's Algorithm 3 with its own constants. Compare it with the demo.
algorithm: corollary-4
runtime: {simulate: true}
