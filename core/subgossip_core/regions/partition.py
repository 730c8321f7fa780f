"""The partition region: a separate budget for each group of items."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.regions.base import Constraints, Quotas, Region
from subgossip_core.regions.budget import Budget


class Partition(Region):
    """The points of the unit cube that keep to a separate budget for each group of items.

    Item j is in group groups[j] and costs costs[j] x_j. Group g may spend up to totals[g].
    """

    down_closed = True

    def __init__(
        self, items: int, groups: Indices, totals: Floats, costs: Floats | float = 1
    ) -> None:
        super().__init__(items)
        self.groups, self.totals = groups, totals
        self.costs = np.full(items, costs, dtype=float)
        members = [np.flatnonzero(groups == group) for group in range(len(totals))]
        self._budgets = [
            (inside, Budget(len(inside), total, costs=self.costs[inside]))
            for inside, total in zip(members, totals, strict=True)
        ]

    def _by_group(self, oracle: Callable[[Budget, Points], Points], rows: Points) -> Points:
        answer = np.empty(rows.shape)
        for inside, budget in self._budgets:
            answer[:, inside] = oracle(budget, rows.take(inside, axis=1))
        return answer

    def argmax(self, gains: Points) -> Points:
        return self._by_group(Budget.argmax, gains)

    def project(self, points: Points) -> Points:
        return self._by_group(Budget.project, points)

    @cached_property
    def radius(self) -> float:
        return float(np.linalg.norm([budget.radius for _, budget in self._budgets]))

    def constraints(self) -> Constraints:
        matrix = sparse.csr_array((self.costs, (self.groups, np.arange(self.items))))
        return Constraints(matrix, np.zeros(len(self.totals)), self.totals)

    def quotas(self) -> Quotas:
        return Quotas(self.groups, self.costs, np.zeros(len(self.totals)), self.totals)
