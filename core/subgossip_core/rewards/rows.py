"""Rewards whose terms are rows of a table, and depend on the items in that row."""

from abc import abstractmethod
from typing import Any

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points, scatter
from subgossip_core.plugins import shaped
from subgossip_core.rewards.base import Gradient, Reward
from subgossip_core.rewards.terms import Padded

# A chance of failure is kept above this, so that it can be divided out of a product.
ALMOST_NEVER = 1e-30


class RowReward(Reward):
    """A reward with a term for each row of a table, such as one user's ratings.

    A subclass defines `value` and `gradient` along the last axis of two arrays. `entries` holds a
    row's entries, largest first, and `at` the point's coordinates for the same items. Rows are
    padded with zero entries, which must not change the value.

    >>> from subgossip.testing import check_reward
    >>> class Diminishing(RowReward):
    ...     def value(self, at, entries):
    ...         return np.log1p((entries * at).sum(axis=-1))
    ...     def gradient(self, at, entries):
    ...         return entries / (1 + (entries * at).sum(axis=-1, keepdims=True))
    >>> check_reward(Diminishing, np.ones((16, 5)))
    """

    @abstractmethod
    def value(self, at: Floats, entries: Floats) -> Floats:
        """The value of each row, in an array without the last axis of `at`."""

    @abstractmethod
    def gradient(self, at: Floats, entries: Floats) -> Floats:
        """The derivatives of `value` with respect to `at`."""

    def values(self, points: Points, terms: Indices) -> Floats:
        values = np.empty((len(terms), len(points)))
        for block in self.terms.take(terms).padded():
            at = points.take(block.columns, axis=1)
            found = self.value(at, block.entries)
            values[block.rows] = shaped(found, at.shape[:-1], self, "value()").T
        return values

    def gradient_of(self, owners: Indices, terms: Indices) -> Gradient:
        table, offsets = self.terms.take(terms), owners * self.terms.items
        blocks = [(block, block.columns + offsets[block.rows, None]) for block in table.padded()]
        rows = table.rows
        places = table.columns + offsets[rows]

        def gradient(points: Points, weights: Floats) -> Points:
            slopes = np.empty(len(places))
            for block, flat in blocks:
                slopes[block.places] = self._slopes_at(points.take(flat), block)[block.real]
            return scatter(places, slopes * weights[rows], points)

        return gradient

    def _slopes_at(self, at: Floats, block: Padded) -> Floats:
        return shaped(self.gradient(at, block.entries), at.shape, self, "gradient()")

    def slopes(self) -> Any:
        # The gradient of a DR-submodular function only falls from one corner to the other.
        slopes = np.empty(len(self.terms.entries))
        for block in self.terms.padded():
            ends = [self._slopes_at(np.full(block.real.shape, at), block) for at in (0.0, 1.0)]
            slopes[block.places] = np.abs(ends).max(axis=0)[block.real]
        return self.terms.matrix(slopes)
