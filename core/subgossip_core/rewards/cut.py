"""The expected weight of the edges cut, when node j is picked with chance x_j."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices
from subgossip_core.rewards.base import Relaxation
from subgossip_core.rewards.pairs import PairReward


class Cut(PairReward):
    """A term is the chance that an edge is cut, x_i + x_j - 2 x_i x_j, which is not monotone.

    x_i and x_j (`one` and `other`) are the chances that its two ends are picked.
    """

    multilinear = True
    steepest = 1.0
    curvature = 2.0

    def pair(self, one: Floats, other: Floats) -> Floats:
        return one * (1 - 2 * other) + other

    def slope(self, one: Floats, other: Floats) -> Floats:
        return 1 - 2 * other

    def block_kernel(self) -> Callable[..., None]:
        """The compiled loop that sums the default algorithm's losses over a block."""
        from subgossip_core.rewards.cut_kernel import add_cut_losses

        return add_cut_losses

    def relaxation(self, terms: Indices, weights: Floats) -> Relaxation:
        """An edge is worth at most x_i + x_j, and at most 2 - x_i - x_j."""
        count, ends = len(terms), self.terms.take(terms).matrix(1.0)
        return Relaxation(
            gains=weights,
            caps=np.ones(count),
            bounded=np.tile(np.arange(count), 2),
            offsets=np.repeat([0.0, 2.0], count),
            slopes=sparse.vstack([ends, -ends]),
        )
