"""From a point of a budget or partition to a set of items, by randomised pipage rounding."""

import numpy as np

from subgossip_core.arrays import Floats, Mask
from subgossip_core.regions.base import Quotas

_TOLERANCE = 1e-9


def round_to_set(point: Floats, quotas: Quotas, uniform: Floats) -> Mask | None:
    """A set within the quotas, from one uniform number for each item. None if none was found.

    Two fractional items of a group trade spending until one is whole, in a direction drawn so
    that neither's expectation moves. A multilinear submodular reward is convex along such a
    trade, so it loses nothing in expectation. Only the last fraction of a group can be lost, and
    never under a whole budget with unit costs.
    """
    chosen, costs = np.clip(point, 0, 1), quotas.costs
    open_items: dict[int, int] = {}
    for item in np.flatnonzero(_fractional(chosen)).tolist():
        other = open_items.pop(quotas.groups[item], None)
        if other is not None:
            up = min((1 - chosen[item]) * costs[item], chosen[other] * costs[other])
            down = min(chosen[item] * costs[item], (1 - chosen[other]) * costs[other])
            moved = up if uniform[item] * (up + down) < down else -down
            chosen[item] += moved / costs[item]
            chosen[other] -= moved / costs[other]
        for candidate in (item, other):
            if candidate is not None and _TOLERANCE < chosen[candidate] < 1 - _TOLERANCE:
                open_items[quotas.groups[item]] = candidate
    picked = chosen >= 1 - _TOLERANCE
    spent = np.bincount(quotas.groups, picked * costs, len(quotas.most))
    slack = _TOLERANCE * np.maximum(1, quotas.most)
    for group, item in open_items.items():
        # The first fractional item of a group has not used its number.
        first = np.flatnonzero((quotas.groups == group) & _fractional(point))[0]
        wanted = uniform[first] < chosen[item] or spent[group] < quotas.least[group] - slack[group]
        if wanted and spent[group] + costs[item] <= quotas.most[group] + slack[group]:
            picked[item] = True
            spent[group] += costs[item]
    return (
        picked if ((quotas.least - slack <= spent) & (spent <= quotas.most + slack)).all() else None
    )


def _fractional(point: Floats) -> Mask:
    return (point > _TOLERANCE) & (point < 1 - _TOLERANCE)
