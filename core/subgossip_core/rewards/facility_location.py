"""A user's expected best rating, when item j is shown with chance x_j."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, Points, spans, starts_of
from subgossip_core.rewards.base import Relaxation
from subgossip_core.rewards.rows import ALMOST_NEVER, RowReward

_RELAXATION_ENTRIES = 200_000
_MANY_POINTS = 12


class FacilityLocation(RowReward):
    """A term is one user's expected best rating among the items that are shown.

    With the ratings r (`entries`) in falling order, and item j shown with chance x_j (`at`), it is
    Σ_j r_j x_j Π_{k<j} (1 - x_k).
    """

    monotone = True
    multilinear = True
    _ignores_zeros = True

    def value(self, at: Floats, entries: Floats) -> Floats:
        best: Floats = (entries * at * _none_before(1 - at)).sum(axis=-1)
        return best

    def values(self, points: Points, terms: Indices) -> Floats:
        """Each term's value at each point. For many points, by Horner: v <- v + x_j (r_j - v)."""
        if len(points) < _MANY_POINTS:
            return super().values(points, terms)
        order = np.argsort(-self.terms.lengths[terms], kind="stable")
        starts, lengths = self.terms.starts[terms[order]], self.terms.lengths[terms[order]]
        # The entries are listed by rank, worst first. The first counts[k] terms have ranks[k].
        ranks = np.arange(lengths.max(initial=0))[::-1]
        counts = np.searchsorted(-lengths, -ranks)
        places = starts[spans(np.zeros_like(counts), counts)] + ranks.repeat(counts)
        ratings, columns = self.terms.entries[places, None], self.terms.columns[places]
        by_item, values = np.ascontiguousarray(points.T), np.zeros((len(terms), len(points)))
        for start, stop in pairwise(starts_of(counts).tolist()):
            so_far = values[: stop - start]
            gains = ratings[start:stop] - so_far
            gains *= by_item.take(columns[start:stop], axis=0)
            so_far += gains
        return values[np.argsort(order)]

    def _working_set(self, terms: Indices, points: int) -> int:
        return super()._working_set(terms, points) if points < _MANY_POINTS else 2 * len(terms)

    def gradient(self, at: Floats, entries: Floats) -> Floats:
        hidden = np.maximum(1 - at, ALMOST_NEVER)
        if_shown = entries * _none_before(hidden)
        from_worse_items = np.zeros(at.shape)
        np.cumsum((if_shown * at)[..., :0:-1], axis=-1, out=from_worse_items[..., -2::-1])
        return if_shown - from_worse_items / hidden

    def block_kernel(self) -> Callable[..., None]:
        """The compiled loop that sums the default algorithm's losses over a block."""
        from subgossip_core.rewards.facility_location_kernel import add_facility_location_losses

        return add_facility_location_losses

    def slopes(self) -> Any:
        return self.terms.matrix(self.terms.entries)

    def curvatures(self) -> Any:
        return self.terms.matrix(self.terms.entries * (self.terms.lengths[self.terms.rows] - 1))

    def relaxation(self, terms: Indices, weights: Floats) -> Relaxation | None:
        """Bound each gap between a user's successive ratings by min(1, Σ x_j of better items)."""
        table = self.terms.take(terms)
        below = np.append(table.entries[1:], 0)
        below[table.starts[1:] - 1] = 0
        steps = np.flatnonzero(table.entries > below)
        users = table.rows[steps]
        lengths = steps + 1 - table.starts[users]
        if lengths.sum() > _RELAXATION_ENTRIES:
            return None
        columns = table.columns[spans(table.starts[users], lengths)]
        count = len(steps)
        above = np.ones(len(columns)), columns, starts_of(lengths)
        return Relaxation(
            gains=weights[users] * (table.entries - below)[steps],
            caps=np.ones(count),
            bounded=np.arange(count),
            offsets=np.zeros(count),
            slopes=sparse.csr_array(above, shape=(count, table.items)),
        )


def _none_before(hidden: Floats) -> Floats:
    """For each item, the probability that no item with a better rating is shown."""
    chance = np.ones(hidden.shape)
    np.cumprod(hidden[..., :-1], axis=-1, out=chance[..., 1:])
    return chance
