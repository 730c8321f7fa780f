"""Chebyshev's gossip: of all ways to take K steps, the one that shrinks disagreement most."""

import math

from subgossip_core.algorithms.learners.base import Constants, Facts, Params
from subgossip_core.algorithms.learners.block import BlockSum, block_lengths


def chebyshev_constants(facts: Facts, params: Params, contraction: float) -> Constants:
    """Blocks just long enough to divide disagreement by `contraction`."""
    low, high = facts.least_eigenvalue, facts.second_eigenvalue
    spread = (high - low) / (2 - high - low)
    steps = math.ceil(math.acosh(contraction) / math.acosh(1 / spread)) if spread > 0 else 1
    lengths = block_lengths(params, steps, params.get("block", steps))
    return lengths | {"stretch": 2 / (2 - high - low), "spread": spread, "agents": facts.agents}


class ChebyshevSum(BlockSum):
    """A `BlockSum` whose steps are z <- ω (z + γ (Az - z)) + (1 - ω) z_previous.

    γ is the constant `stretch`. ω starts afresh in each block, and follows from the constant
    `spread`, r, which says how far apart the eigenvalues of the gossip matrix A lie.
    """

    def _momentum_and_gain(self, step: int) -> tuple[float, float]:
        omega = chebyshev_weight(self._constants["spread"], step)
        return omega - 1, omega * self._constants["stretch"]


def chebyshev_weight(spread: float, step: int) -> float:
    """ω = 2 T_k(1/r) / (r T_{k+1}(1/r)) at step k, counted from 0, where r is the spread."""
    if step == 0:
        return 1.0
    root = math.sqrt(1 - spread**2)
    decay = (1 - root) / (1 + root)
    return (1 + decay) * (1 + decay**step) / (1 + decay ** (step + 1))
