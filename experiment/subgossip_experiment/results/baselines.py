"""Sets that are chosen without learning, to compare a selection with."""

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask
from subgossip_core.draws import uniforms
from subgossip_core.regions.base import Quotas
from subgossip_core.rewards.terms import Terms

_TOLERANCE = 1e-9


def spending(chosen: Mask, quotas: Quotas) -> Floats:
    """The total cost of the chosen items in each group."""
    return np.bincount(quotas.groups, chosen * quotas.costs, len(quotas.most)).astype(float)


def first_that_fit(order: Indices, quotas: Quotas) -> Mask | None:
    """Choose items in `order`, skipping those over budget. None if a minimum spend is not met."""
    slack = _TOLERANCE * np.maximum(1, quotas.most)
    chosen = np.zeros(len(order), bool)
    waiting = order[np.argsort(quotas.groups[order], kind="stable")]
    while True:
        room = quotas.most + slack - spending(chosen, quotas)
        waiting = waiting[quotas.costs[waiting] <= room[quotas.groups[waiting]]]
        if not len(waiting):
            return chosen if (spending(chosen, quotas) >= quotas.least - slack).all() else None
        groups, costs = quotas.groups[waiting], quotas.costs[waiting]
        before = np.cumsum(costs) - costs
        fits = before - before[np.searchsorted(groups, groups)] + costs <= room[groups]
        chosen[waiting[fits]] = True
        waiting = waiting[~fits]


def most_frequent(terms: Terms, quotas: Quotas) -> Mask | None:
    """The set of items that occur in most terms: the most rated, or the nodes of most edges."""
    counts = np.bincount(terms.columns, minlength=terms.items)
    return first_that_fit(np.argsort(-counts, kind="stable"), quotas)


def random_sets(count: int, quotas: Quotas, seed: int) -> list[Mask]:
    """Up to `count` sets, each filled in a random order."""
    orders = np.argsort(uniforms(seed, "baseline", 0, count, len(quotas.costs)), axis=1)
    return [chosen for order in orders if (chosen := first_that_fit(order, quotas)) is not None]
