"""The expected weight covered, when item j covers element e with chance p_je x_j."""

from typing import Any, ClassVar

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.rewards.base import Relaxation, Sampling
from subgossip_core.rewards.rows import ALMOST_NEVER, RowReward


class Coverage(RowReward):
    """A term is the chance that an element e is covered, 1 - Π_j (1 - p_je x_j).

    Item j is picked with chance x_j (`at`), and then covers e with chance p_je (`entries`).
    """

    monotone = True
    multilinear = True
    reads = "chances"
    sampling: ClassVar[Sampling] = "half"
    _ignores_zeros = True

    def value(self, at: Floats, entries: Floats) -> Floats:
        missed: Floats = (1 - entries * at).prod(axis=-1)
        return 1 - missed

    def gradient(self, at: Floats, entries: Floats) -> Floats:
        misses = np.maximum(1 - entries * at, ALMOST_NEVER)
        slopes: Floats = entries * np.multiply.accumulate(misses, axis=-1)[..., -1:] / misses
        return slopes

    def curvatures(self) -> Any:
        chances, rows = self.terms.entries, self.terms.rows
        return self.terms.matrix(chances * (np.bincount(rows, chances)[rows] - chances))

    def relaxation(self, terms: Indices, weights: Floats) -> Relaxation:
        """An element is worth at most min(1, Σ_j p_je x_j)."""
        count, table = len(terms), self.terms.take(terms)
        chances = table.matrix(table.entries)
        return Relaxation(weights, np.ones(count), np.arange(count), np.zeros(count), chances)
