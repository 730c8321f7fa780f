"""The box region: lower <= x <= upper."""

from functools import cached_property

import numpy as np

from subgossip_core.arrays import Floats, Points
from subgossip_core.errors import InputError
from subgossip_core.regions.base import Constraints, Region


class Box(Region):
    """The points x with `lower` <= x <= `upper`. Each end is a number, or one for each item."""

    def __init__(self, items: int, lower: Floats | float = 0, upper: Floats | float = 1) -> None:
        super().__init__(items)
        self.lower = np.full(items, lower, dtype=float)
        self.upper = np.full(items, upper, dtype=float)
        self.down_closed = not self.lower.any()
        if (self.lower > self.upper).any():
            raise InputError(
                "region.lower is above region.upper, so the region is empty. "
                "Lower region.lower, or raise region.upper.",
                "lower",
            )

    def argmax(self, gains: Points) -> Points:
        return np.where(gains > 0, self.upper, self.lower)

    def project(self, points: Points) -> Points:
        return np.clip(points, self.lower, self.upper)

    @cached_property
    def lowest(self) -> Floats:
        return self.lower

    @cached_property
    def radius(self) -> float:
        return float(np.linalg.norm(self.upper))

    def constraints(self) -> Constraints:
        none = np.zeros(0)
        return Constraints(np.zeros((0, self.items)), none, none, self.lower, self.upper)
