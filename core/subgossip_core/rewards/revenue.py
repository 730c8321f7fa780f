"""Revenue from word of mouth, when x_i is invested in person i."""

import math

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError
from subgossip_core.rewards.pairs import PairReward
from subgossip_core.rewards.terms import Terms


class Revenue(PairReward):
    """An edge is worth (1 - q^x_i) q^x_j, and the same the other way.

    The slope is -ln(q) q^x_i (2 q^x_j - 1), so the q that make it DR-submodular on the cube
    also make it monotone.

    x_i and x_j (`one` and `other`) are invested in the edge's two people. `q` is the chance that a
    whole unit fails to convince a person.
    """

    monotone = True

    def __init__(self, terms: Terms, q: float = 0.75) -> None:
        super().__init__(terms)
        if not 0.5 <= q < 1:
            raise InputError(
                f"reward.params.q is {q:g}, but revenue is DR-submodular only for q of at least "
                "0.5, and is zero at 1. Choose a value from 0.5 to below 1.",
                "q",
            )
        self._log_q = math.log(q)
        self.steepest = -self._log_q
        self.curvature = 3 * self._log_q**2

    def _unconvinced(self, invested: Floats) -> Floats:
        chances: Floats = np.exp(self._log_q * invested)
        return chances

    def pair(self, one: Floats, other: Floats) -> Floats:
        first, second = self._unconvinced(one), self._unconvinced(other)
        return first + second - 2 * first * second

    def slope(self, one: Floats, other: Floats) -> Floats:
        return self._log_q * self._unconvinced(one) * (1 - 2 * self._unconvinced(other))
