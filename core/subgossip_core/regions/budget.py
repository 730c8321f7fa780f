"""The budget (knapsack) region: at_least <= <costs, x> <= total, inside the unit cube."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from subgossip_core.arrays import Column, Floats, Points, divide, dot
from subgossip_core.errors import InputError
from subgossip_core.regions.base import Constraints, Quotas, Region


class Budget(Region):
    """The points x of the unit cube whose cost <`costs`, x> is from `at_least` to `total`.

    With unit costs, it relaxes "choose at most `total` items". It is down-closed if `at_least` is
    0.
    """

    def __init__(
        self, items: int, total: float, at_least: float = 0, costs: Floats | float = 1
    ) -> None:
        super().__init__(items)
        self.total, self.at_least = total, at_least
        self.costs = np.full(items, costs, dtype=float)
        self.down_closed = at_least == 0
        if at_least > min(total, self.costs.sum()):
            raise InputError(
                f"region.at_least is {at_least:g}, but at most {min(total, self.costs.sum()):g} "
                "can be spent, so the region is empty. Lower region.at_least.",
                "at_least",
            )

    def argmax(self, gains: Points) -> Points:
        """Solve the fractional knapsack: take items by gain per cost, breaking ties by index."""
        order = np.argsort(-gains / self.costs, axis=1, kind="stable")
        costs = self.costs[order]
        worthwhile = np.take_along_axis(gains, order, axis=1) > 0
        before = np.cumsum(costs, axis=1) - costs
        left = np.where(worthwhile, self.total, self.at_least) - before
        best = np.empty(gains.shape)
        np.put_along_axis(best, order, np.clip(left / costs, 0, 1), axis=1)
        return best

    def project(self, points: Points) -> Points:
        nearest = np.clip(points, 0, 1)
        spent = dot(nearest, self.costs)
        allowed = np.clip(spent, self.at_least, self.total)
        outside = np.flatnonzero(spent != allowed)
        if outside.size:
            rows = points[outside]
            price = self._price(rows, allowed[outside])
            nearest[outside] = np.clip(rows - price * self.costs, 0, 1)
        return nearest

    def compiled_projection(self) -> Callable[[Points], Points]:
        """A quicker `project`, which needs numba. With unequal costs it is `project` itself."""
        from subgossip_core.regions.budget_kernel import project_on_budget

        ends = float(self.at_least), float(self.total)
        is_unit = (self.costs == 1).all()
        return (lambda points: project_on_budget(points, *ends)) if is_unit else self.project

    def _price(self, points: Points, spend: Column) -> Column:
        """The Lagrange multiplier p at which clip(y - p * costs) costs `spend`, for each row y.

        As p falls from infinity, the cost rises piecewise linearly: an item starts to count at
        p = y / cost, and is full at p = (y - 1) / cost.
        """
        breaks = np.concatenate([points / self.costs, (points - 1) / self.costs], axis=1)
        order = np.argsort(-breaks, axis=1)
        breaks = np.take_along_axis(breaks, order, axis=1)
        slopes = np.cumsum(np.concatenate([self.costs**2, -(self.costs**2)])[order], axis=1)
        cost = np.zeros(breaks.shape)
        np.cumsum(slopes[:, :-1] * (breaks[:, :-1] - breaks[:, 1:]), axis=1, out=cost[:, 1:])
        piece = np.arange(len(points)), (cost[:, 1:-1] < spend).sum(axis=1)
        price: Floats = breaks[piece] - divide(spend[:, 0] - cost[piece], slopes[piece])
        return price[:, None]

    @cached_property
    def lowest(self) -> Floats:
        return np.full(self.items, self.at_least / self.costs.sum())

    @cached_property
    def radius(self) -> float:
        return float(np.linalg.norm(self.argmax(np.ones((1, self.items)))))

    def constraints(self) -> Constraints:
        return Constraints(self.costs[None], np.array([self.at_least]), np.array([self.total]))

    def quotas(self) -> Quotas:
        groups = np.zeros(self.items, dtype=int)
        return Quotas(groups, self.costs, np.array([self.at_least]), np.array([self.total]))
