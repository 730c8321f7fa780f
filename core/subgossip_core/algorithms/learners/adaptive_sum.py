"""The block loop without worst-case constants: Chebyshev's gossip, and a measured scale."""

import math

import numpy as np

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Params
from subgossip_core.algorithms.learners.block import BlockSum, block_lengths
from subgossip_core.arrays import Floats, divide, dot


def chebyshev_constants(facts: Facts, params: Params) -> Constants:
    """Blocks just long enough to shrink disagreement by √(14n), as the proofs need."""
    low, high = facts.least_eigenvalue, facts.second_eigenvalue
    spread = (high - low) / (2 - high - low)
    needed = math.acosh(math.sqrt(14 * facts.agents))
    steps = math.ceil(needed / math.acosh(1 / spread)) if spread > 0 else 1
    lengths = block_lengths(params, steps, params.get("block", steps))
    return lengths | {"stretch": 2 / (2 - high - low), "spread": spread, "agents": facts.agents}


class AdaptiveSum(BlockSum):
    """A `BlockSum` that measures its own scale, and mixes by Chebyshev's gossip.

    `scaled` is z / √E. z is the gossiped sum, and the energy E is the sum of the blocks' squared
    norms, which travels as one more column of z. Until two blocks have passed nothing has mixed, so
    an agent goes by its own rounds, in `early_sum` and `early_energy`.
    """

    def __init__(self, context: Context, constants: Constants, width: int) -> None:
        super().__init__(context, constants, width, extra=1)
        self.scaled = context.zeros(width)
        self.own_energy = context.zeros(1)
        self.early_sum = context.zeros(width)
        self.early_energy = context.zeros(1)

    def changes_in(self, round: int) -> bool:
        return round <= 2 * self._length or super().changes_in(round)

    def step(self, round: int, amounts: Floats) -> bool:
        """Take a round. True if `scaled` has changed."""
        own_energy = self.own_energy  # of the blocks before this one, like `settled`
        if super().step(round, amounts):
            energy = np.maximum(self.settled[:, -1:], own_energy / self._constants["agents"])
            self.scaled = divide(self.settled[:, :-1], np.sqrt(energy))
        elif round < 2 * self._length:
            self.early_sum += amounts
            self.early_energy += dot(amounts, amounts)
            self.scaled = divide(self.early_sum, np.sqrt(self.early_energy))
        else:
            return False
        return True

    def _block_sum(self) -> Floats:
        energy = dot(self.pending, self.pending)
        self.own_energy = self.own_energy + energy
        return np.concatenate([self.pending, energy], axis=1)

    def _momentum_and_gain(self, step: int) -> tuple[float, float]:
        omega = _chebyshev_weight(self._constants["spread"], step)
        return omega - 1, omega * self._constants["stretch"]


def _chebyshev_weight(spread: float, step: int) -> float:
    """ω = 2 T_k(1/r) / (r T_{k+1}(1/r)) at step k, counted from 0, where r is the spread."""
    if step == 0:
        return 1.0
    root = math.sqrt(1 - spread**2)
    decay = (1 - root) / (1 + root)
    return (1 + decay) * (1 + decay**step) / (1 + decay ** (step + 1))
