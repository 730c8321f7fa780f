"""Turns a fractional play into the set of items that it favours, without using rewards."""

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.regions.base import Quotas

_TOLERANCE = 1e-9


def favoured_items(play: Floats, quotas: Quotas) -> Indices:
    """Return the indices of the items that `play` favours, the most played first.

    In each group, the items' total cost is about what the play spends, and within the quota.
    """
    order = np.lexsort((-play, quotas.groups))
    groups, costs = quotas.groups[order], quotas.costs[order]
    before = np.cumsum(costs) - costs
    before -= before[np.searchsorted(groups, groups)]
    spending = np.bincount(quotas.groups, play * quotas.costs, len(quotas.most))
    is_wanted = before + costs / 2 <= spending[groups]
    fits = before + costs <= quotas.most[groups] * (1 + _TOLERANCE)
    chosen = order[is_wanted & fits]
    return chosen[np.argsort(-play[chosen], kind="stable")]
