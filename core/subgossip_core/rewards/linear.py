"""The linear reward <c, x>, shifted by the negative entries of c so that it is never negative."""

from typing import Any, ClassVar

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points, scatter
from subgossip_core.rewards.base import Gradient, Reward, Sampling
from subgossip_core.rewards.terms import Terms


class Linear(Reward):
    """A term is x_j if its entry is 1, and 1 - x_j if it is -1. A round's c sets the weights."""

    multilinear = True
    reads = "gains"
    sampling: ClassVar[Sampling] = "fresh"

    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        self.monotone = bool((terms.entries > 0).all())

    def values(self, points: Points, terms: Indices) -> Floats:
        signs = self.terms.entries[terms, None]
        values: Floats = signs * points.T[self.terms.columns[terms]] + (signs < 0)
        return values

    def gradient_of(self, owners: Indices, terms: Indices) -> Gradient:
        places = owners * self.terms.items + self.terms.columns[terms]
        signs = self.terms.entries[terms]
        return lambda points, weights: scatter(places, signs * weights, points)

    def slopes(self) -> Any:
        return self.terms.matrix(1.0)

    def curvatures(self) -> Any:
        return self.terms.matrix(0.0)


def signed_terms(items: int, negative: bool) -> Terms:
    """A term x_j for each item, followed by 1 - x_j for each if c can be `negative`."""
    signs = np.repeat([1.0, -1.0] if negative else [1.0], items)[:, None]
    return Terms.of_equal_length(items, np.arange(len(signs))[:, None] % items, signs, 1.0)
