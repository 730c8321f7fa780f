"""The base class of rewards.

A reward is a family of terms, each a DR-submodular function on the unit cube. One agent's reward
in one round is a weighted sum of its own terms, so any sum of draws is such a sum too.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.rewards.terms import Terms

Gradient = Callable[[Points, Floats], Points]
Sampling = Literal["one", "half", "fresh", "table", "signs", "recorded"]


@dataclass(frozen=True)
class Relaxation:
    """A concave upper bound on a reward, which a linear program can maximise.

    It is the sum of gains[v] * y[v], where y[v] <= caps[v] and, for each row k of `slopes`,
    y[bounded[k]] <= offsets[k] + slopes[k] @ x.
    """

    gains: Floats
    caps: Floats
    bounded: Indices
    offsets: Floats
    slopes: Any


class Reward(ABC):
    """A family of DR-submodular terms, of which each round's reward is a weighted sum.

    `terms` holds the data, with a row for each term, and `reward.params` are the other keywords of
    `__init__`. `RowReward` and `PairReward` do the indexing for the usual cases. Here, every term
    is the sum of all coordinates:

    >>> from subgossip.testing import check_reward
    >>> class Total(Reward):
    ...     def values(self, points, terms):
    ...         return np.tile(points.sum(axis=1), (len(terms), 1))
    ...     def gradient_of(self, owners, terms):
    ...         def gradient(points, weights):
    ...             return np.bincount(owners, weights, len(points))[:, None] + 0 * points
    ...         return gradient
    >>> check_reward(Total, np.ones((16, 5)))
    """

    monotone: bool = False
    multilinear: bool = False
    reads: ClassVar[str] = "table"  # or "graph": what reward.data holds
    sampling: ClassVar[Sampling] = "one"  # a round draws "one" of an agent's terms, or "half"
    # Whether a term keeps its value without its entries for items that a point has at zero. If so,
    # `type(self)(terms)` must build the same reward on a table with fewer items.
    _ignores_zeros: ClassVar[bool] = False

    def __init__(self, terms: Terms) -> None:
        self.terms = terms

    @abstractmethod
    def values(self, points: Points, terms: Indices) -> Floats:
        """The value of each term (rows) at each point (columns)."""

    @abstractmethod
    def gradient_of(self, owners: Indices, terms: Indices) -> Gradient:
        """Return a function (points, weights) -> gradients for these terms, to be called often.

        Row i of its result is the gradient at points[i] of the sum of weights[k] times
        terms[k], over the k with owners[k] = i.
        """

    def _values_by_owner(self, points: Points, owners: Indices, terms: Indices) -> Floats:
        """The value of terms[k] at points[owners[k]], for each k. The owners are in order."""
        rows, starts = np.unique(owners, return_index=True)
        shares = zip(rows, np.split(terms, starts[1:]), strict=False)
        values = (self.values(points[[row]], own)[:, 0] for row, own in shares)
        return np.concatenate([np.zeros(0), *values])

    def _working_set(self, terms: Indices, points: int) -> int:
        """How many numbers `values` holds at once for each point."""
        return int(self.terms.lengths[terms].sum())

    def slopes(self) -> Any:
        """A sparse matrix that bounds the size of each term's partial derivatives."""
        # The gradient of a DR-submodular function only falls from one corner to the other.
        corners = np.repeat([[0.0], [1.0]], self.terms.items, axis=1)
        rows = []
        for term in range(len(self.terms)):
            ends = self.gradient_of(np.arange(2), np.full(2, term))(corners, np.ones(2))
            rows.append(sparse.csr_array(np.abs(ends).max(axis=0, keepdims=True)))
        return sparse.vstack(rows, format="csr")

    def curvatures(self) -> Any:
        """Like `slopes`, for the absolute row sums of each term's Hessian. None if unknown."""
        return None

    def relaxation(self, terms: Indices, weights: Floats) -> Relaxation | None:
        """A bound on the weighted sum of these terms that a linear program can maximise."""
        return None
