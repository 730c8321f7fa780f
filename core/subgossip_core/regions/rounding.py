"""From a point of a budget or partition to a set of items, by randomised pipage rounding."""

import numpy as np

from subgossip_core.arrays import Floats, Mask, Points
from subgossip_core.regions.base import Quotas, Region
from subgossip_core.regions.box import Box

_TOLERANCE = 1e-9


def round_to_set(point: Floats, quotas: Quotas, uniform: Floats) -> Mask | None:
    """Round a point to a set within the quotas, or return None if no such set was found.

    `uniform` has a random number for each item. Spending moves between two fractional items of a
    group until one is 0 or 1, in a random direction that keeps both expectations. A multilinear
    submodular reward is convex along such a move, so it loses nothing in expectation. Only the last
    fractional item of a group can be lost, and never under an integer budget with unit costs.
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
    is_within = (quotas.least - slack <= spent) & (spent <= quotas.most + slack)
    return picked if is_within.all() else None


def can_round(region: Region) -> bool:
    """Whether `round_to_sets` applies, with this region's quotas."""
    return isinstance(region, Box) or region.quotas() is not None


def holds_sets(region: Region) -> bool:
    """Whether `round_to_sets` gives points of the region itself."""
    if isinstance(region, Box):
        return bool((region.lower == 0).all() and (region.upper == 1).all())
    return can_round(region)


def round_to_sets(points: Points, quotas: Quotas | None, uniform: Floats) -> Mask:
    """Round each row to a set that does not exceed the quotas, or without any, item by item.

    The moves are those of `round_to_set`. A group's items are paired, and the one of each pair that
    is still fractional is paired again, so all rows together take log(items) steps.
    """
    if quotas is None:
        return uniform < points
    rows, picked = np.arange(len(points))[:, None], np.zeros(points.shape, bool)
    slots = np.argsort(quotas.groups, kind="stable")  # each keeps its first item's random number
    items, shares = np.tile(slots, (len(points), 1)), np.clip(points[:, slots], 0, 1)
    while True:
        groups = quotas.groups[slots]
        is_second = (np.arange(len(slots)) - np.searchsorted(groups, groups)) % 2 == 1
        if not is_second.any():
            break
        right = np.flatnonzero(is_second)
        ones, others = items[:, right - 1], items[:, right]
        costs = quotas.costs[ones], quotas.costs[others]
        one, other = _trade(
            shares[:, right - 1], shares[:, right], *costs, uniform[:, slots[right]]
        )
        keeps_first = np.minimum(one, 1 - one) > np.minimum(other, 1 - other)
        picked[rows, np.where(keeps_first, others, ones)] = np.where(keeps_first, other, one) > 0.5
        items[:, right - 1] = np.where(keeps_first, ones, others)
        shares[:, right - 1] = np.where(keeps_first, one, other)
        slots, items, shares = slots[~is_second], items[:, ~is_second], shares[:, ~is_second]
    places = (rows * len(quotas.most) + quotas.groups).ravel()
    spent = np.bincount(places, (picked * quotas.costs).ravel(), len(points) * len(quotas.most))
    before = spent.reshape(len(points), -1)[:, groups]
    slack = _TOLERANCE * np.maximum(1, quotas.most)
    wanted = (uniform[:, slots] < shares) | (before < (quotas.least - slack)[groups])
    picked[rows, items] = wanted & (before + quotas.costs[items] <= (quotas.most + slack)[groups])
    return picked


def _trade(
    one: Floats, other: Floats, one_cost: Floats, other_cost: Floats, uniform: Floats
) -> tuple[Floats, Floats]:
    """Two shares, after spending has moved between them until one is 0 or 1."""
    up = np.minimum((1 - one) * one_cost, other * other_cost)
    down = np.minimum(one * one_cost, (1 - other) * other_cost)
    moved = np.where(uniform * (up + down) < down, up, -down)
    return one + moved / one_cost, other - moved / other_cost


def _fractional(point: Floats) -> Mask:
    return (point > _TOLERANCE) & (point < 1 - _TOLERANCE)
