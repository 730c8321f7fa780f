"""Playing rounds: the adversary, the gradient oracles, and the host that steps the learners."""
