"""The base class of regions: the convex sets from which decisions are chosen."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.draws import uniforms

_SLACK = 1e-6


@dataclass(frozen=True)
class Constraints:
    """lowest <= matrix @ x <= highest and lower <= x <= upper. The matrix may be sparse."""

    matrix: Any
    lowest: Floats
    highest: Floats
    lower: Floats | float = 0.0
    upper: Floats | float = 1.0


@dataclass(frozen=True)
class Quotas:
    """Item j is in group groups[j] and costs costs[j]; group g spends from least[g] to most[g]."""

    groups: Indices
    costs: Floats
    least: Floats
    most: Floats


class Region(ABC):
    """The paper's set of decisions K: a convex part of the unit cube with `items` coordinates.

    A subclass defines `argmax`, and `project` if it can. Both take a stack of rows and answer each
    row alone. A region that does not contain 0 also defines `lowest`, the paper's x̲.

    >>> class HalfCube(Region):
    ...     def argmax(self, gains):
    ...         return 0.5 * (gains > 0)
    >>> HalfCube(2).argmax(np.array([[3.0, -1.0]])).tolist()
    [[0.5, 0.0]]
    """

    down_closed: bool = False

    def __init__(self, items: int) -> None:
        self.items = items

    @abstractmethod
    def argmax(self, gains: Points) -> Points:
        """For each row c, a point of K that maximises <c, x>."""

    def project(self, points: Points) -> Points:
        """For each row, the nearest point of K."""
        raise NotImplementedError(f"{type(self).__name__} has no projection. Define project().")

    @property
    def has_projection(self) -> bool:
        return type(self).project is not Region.project

    @cached_property
    def lowest(self) -> Floats:
        """The point of K whose largest coordinate is least. That coordinate is the paper's ν."""
        return np.zeros(self.items)

    @cached_property
    def radius(self) -> float:
        """R, a bound on the norm of a point of K."""
        return float(np.sqrt(self.argmax(np.ones((1, self.items))).sum()))

    def contains(self, points: Points) -> bool:
        """Whether all these points lie in K, as far as its oracles can show."""
        if points.min() < -_SLACK or points.max() > 1 + _SLACK:
            return False
        if self.has_projection and np.abs(self.project(points) - points).max() > _SLACK:
            return False
        mixed = uniforms(0, "directions", 0, 16, self.items) - 0.5
        directions = np.vstack([mixed, np.outer([1, -1], np.ones(self.items))])
        reach = (directions * self.argmax(directions)).sum(axis=1)
        return bool((points @ directions.T <= reach + _SLACK * self.items).all())

    def centre(self) -> Floats:
        """The decision of the baseline "uniform play": the point of K nearest the cube's middle."""
        if self.has_projection:
            return self.project(np.full((1, self.items), 0.5)).ravel()
        return np.asarray(self.argmax(uniforms(0, "centre", 0, 256, self.items) - 0.5).mean(axis=0))

    def constraints(self) -> Constraints | None:
        """K as linear constraints, or None. They tighten the upper bound on the best reward."""
        return None

    def quotas(self) -> Quotas | None:
        """K as budgets on groups of items, or None. They let a point be rounded to a set."""
        return None
