"""Scoring plays on their support: the items on which any of them is not zero."""

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.rewards.base import Reward
from subgossip_core.scoring.objective import weighted_values

_FEWEST_ITEMS = 512  # with fewer, finding the support costs about as much as it saves
_ENTRIES_AT_ONCE = 1 << 16


def small_support(reward: Reward, frames: Floats) -> Indices | None:
    """The support of these plays, or None if they should be scored on all items."""
    items = reward.terms.items
    if not reward._ignores_zeros or items < _FEWEST_ITEMS:
        return None
    if 2 * np.count_nonzero(frames[-1, 0]) > items:  # dense plays need no further search
        return None
    support = np.flatnonzero((frames != 0).any(axis=(0, 1)))
    return support if 0 < 2 * len(support) <= items else None


def values_on_support(
    reward: Reward, terms: Indices, weights: Floats, points: Points, support: Indices
) -> Floats:
    """`weighted_values` at points that are zero outside `support`, and hold only its columns."""
    narrow = type(reward)(reward.terms.take(terms).on_items(support))
    return weighted_values(narrow, np.arange(len(terms)), weights, points)


class BaselineValues:
    """Each term's value at the baselines, which are dense. It is computed when first needed."""

    def __init__(self, reward: Reward) -> None:
        self._reward = reward
        self._points: Points = np.zeros(0)
        self._values: Floats = np.zeros(0)

    def at(self, points: Points, terms: Indices) -> Floats:
        """Like `Reward.values`. The stored values are dropped when the points change."""
        if not np.array_equal(points, self._points):
            self._points = points.copy()
            self._values = np.full((len(self._reward.terms), len(points)), np.nan)
        new = terms[np.isnan(self._values[terms, 0])]
        if len(new):
            pieces = 1 + self._reward._working_set(new, len(points)) // _ENTRIES_AT_ONCE
            for some in np.array_split(new, min(pieces, len(new))):
                self._values[some] = self._reward.values(points, some)
        return self._values[terms]
