"""The block loop without worst-case constants: Chebyshev's gossip, and a measured scale."""

import math

import numpy as np

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Params
from subgossip_core.gossip.chebyshev import ChebyshevSum, chebyshev_constants
from subgossip_core.arrays import Floats, divide, dot


def adaptive_constants(facts: Facts, params: Params) -> Constants:
    """Blocks that divide disagreement by √(14n), as the paper's do."""
    return chebyshev_constants(facts, params, math.sqrt(14 * facts.agents))


class AdaptiveSum(ChebyshevSum):
    """A gossiped sum in which each agent estimates the scale for itself.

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
