"""Rewards whose terms each depend on two items, symmetrically."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points, scatter
from subgossip_core.plugins import shaped
from subgossip_core.rewards.base import Gradient, Reward, Sampling


class PairReward(Reward):
    """A reward with a term for each edge of a graph, which depends on the edge's two ends.

    A subclass defines the symmetric function `pair`, its derivative `slope`, and the bounds
    `steepest` and `curvature`, from which the paper's G and β follow. Here, an edge is worth the
    chance that either of its ends is picked:

    >>> from subgossip.testing import check_reward
    >>> class Touched(PairReward):
    ...     steepest = curvature = 1.0
    ...     def pair(self, one, other):
    ...         return one + other - one * other
    ...     def slope(self, one, other):
    ...         return 1 - other
    >>> check_reward(Touched)
    """

    reads = "graph"
    sampling: ClassVar[Sampling] = "half"
    steepest: float  # bounds the size of `slope`
    curvature: float  # bounds the absolute row sums of a term's Hessian

    @abstractmethod
    def pair(self, one: Floats, other: Floats) -> Floats:
        """A term's value, from its two coordinates."""

    @abstractmethod
    def slope(self, one: Floats, other: Floats) -> Floats:
        """The derivative of `pair` with respect to `one`."""

    def _ends(self, terms: Indices) -> Indices:
        return np.ascontiguousarray(self.terms.pairs(terms).T)

    def values(self, points: Points, terms: Indices) -> Floats:
        by_item = np.ascontiguousarray(points.T)
        one, other = self._ends(terms)
        values = self.pair(by_item.take(one, axis=0), by_item.take(other, axis=0))
        return shaped(values, (len(terms), len(points)), self, "pair()")

    def _values_by_owner(self, points: Points, owners: Indices, terms: Indices) -> Floats:
        return self.pair(*points.take(self._ends(terms) + owners * self.terms.items))

    def gradient_of(self, owners: Indices, terms: Indices) -> Gradient:
        ends = self._ends(terms) + owners * self.terms.items
        places = ends.ravel()

        def gradient(points: Points, weights: Floats) -> Points:
            at = points.take(ends)
            slopes = shaped(self.slope(at, at[::-1]), at.shape, self, "slope()")
            return scatter(places, (slopes * weights).ravel(), points)

        return gradient

    def slopes(self) -> Any:
        return self.terms.matrix(self.steepest)

    def curvatures(self) -> Any:
        return self.terms.matrix(self.curvature)
