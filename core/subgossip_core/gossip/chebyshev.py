"""Chebyshev acceleration: of all ways to take K steps of gossip, it shrinks disagreement most.

A step is z <- ω (z + γ (Az - z)) + (1 - ω) z_previous, where A is the gossip matrix. The `spread`
r says how far apart the eigenvalues of A lie, and the `stretch` γ centres them on 0.
"""

import math


def spread_and_stretch(least_eigenvalue: float, second_eigenvalue: float) -> tuple[float, float]:
    width = 2 - second_eigenvalue - least_eigenvalue
    return (second_eigenvalue - least_eigenvalue) / width, 2 / width


def steps_needed(spread: float, contraction: float) -> int:
    """The fewest steps that divide the agents' disagreement by `contraction`."""
    return math.ceil(math.acosh(contraction) / math.acosh(1 / spread)) if spread > 0 else 1


def chebyshev_weight(spread: float, step: int) -> float:
    """ω = 2 T_k(1/r) / (r T_{k+1}(1/r)) at step k, counted from 0. T_k is of the first kind."""
    if step == 0:
        return 1.0
    root = math.sqrt(1 - spread**2)
    decay = (1 - root) / (1 + root)
    return (1 + decay) * (1 + decay**step) / (1 + decay ** (step + 1))
