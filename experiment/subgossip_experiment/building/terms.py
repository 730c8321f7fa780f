"""Turns edges or table cells into a reward's terms, in the order that `split: sorted` uses."""

from dataclasses import dataclass, field, replace

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Floats, Indices, Mask, starts_of
from subgossip_core.engine.dataset import Origin
from subgossip_core.errors import InputError
from subgossip_core.rewards.terms import Terms
from subgossip_readers.cells import Cells, Edges, Order
from subgossip_readers.notes import Notes


@dataclass(frozen=True)
class Collected:
    """A reward's terms and items, before the terms are divided among the agents."""

    ids: list[str]
    labels: list[str]
    terms: Terms
    shares: Indices | None = None  # each term's index in share_names: its file or split value
    share_names: list[str] | None = None
    costs: Floats | None = None  # each item's cost, if the data has costs
    order: Order | None = None  # when each term arrives, for a recorded schedule
    origin: Origin = field(default_factory=Origin)


def _most_frequent(counts: Indices, wanted: int | None, notes: Notes) -> Mask:
    """A mask of the `wanted` items with the highest counts, or of all if `wanted` is None."""
    if wanted is None and len(counts) > limits.ITEMS:
        raise InputError(
            f"there are {len(counts):,} items, and the limit is {limits.ITEMS:,}. "
            "Keep the most frequent with reward.items."
        )
    kept = np.zeros(len(counts), dtype=bool)
    kept[np.argsort(-counts, kind="stable")[:wanted]] = True
    notes.count(int((~kept).sum()), f"items dropped as not among the {wanted} most frequent")
    return kept


def edge_terms(edges: Edges, wanted: int | None, notes: Notes) -> Collected:
    """Make a term of each edge between the `wanted` nodes of highest degree."""
    degrees = np.bincount(edges.pairs.ravel(), minlength=len(edges.ids))
    nodes = _most_frequent(degrees, wanted, notes)
    kept = nodes[edges.pairs].all(axis=1) & (edges.weights > 0)
    notes.count(int((~kept).sum()), "edges dropped for weight 0 or a dropped end")
    pairs = (np.cumsum(nodes) - 1)[edges.pairs[kept]]
    places = np.flatnonzero(nodes)
    return Collected(
        [edges.ids[place] for place in places],
        [edges.labels[place] for place in places],
        Terms.of_equal_length(len(places), pairs, 1.0, edges.weights[kept]),
        None if edges.shares is None else edges.shares[kept],
        edges.share_names,
        order=edges.order and edges.order.take(kept),
        origin=Origin(len(edges.ids), int((~kept).sum()), is_graph=True),
    )


def neighbourhoods(edges: Edges, chances: bool) -> Cells:
    """Turn a graph into a table in which each node rates its neighbours, and itself highest.

    With a recorded schedule, a node arrives with its first edge, or in each round in which it has
    an edge.
    """
    nodes = np.arange(len(edges.ids))
    ones, others = edges.pairs.T
    weights = np.ones(len(ones)) if chances else edges.weights
    order = edges.order
    if order is not None:
        ranks = np.tile(order.ranks, 2)
        own_ranks = np.full(len(nodes), ranks.max(initial=0) + 1)
        if order.rounds is not None:
            visits = np.concatenate([ones, others]) * order.rounds + ranks
            nodes, own_ranks = np.divmod(np.unique(visits), order.rounds)
        order = replace(order, ranks=np.concatenate([ranks, own_ranks]))
    own = np.full(len(nodes), weights.max(initial=1))
    users, columns = np.concatenate([ones, others, nodes]), np.concatenate([others, ones, nodes])
    return Cells(edges.ids, users, columns, np.concatenate([weights, weights, own]), order=order)


def row_terms(cells: Cells, wanted: int | None, notes: Notes) -> Collected:
    """Make a term of each user's ratings, largest first, separately for each agent and round."""
    items, users = len(cells.items), cells.visits()
    everyone = np.count_nonzero(np.bincount(users))
    rated = np.flatnonzero(~np.isnan(cells.values))
    notes.count(len(users) - len(rated), "rows dropped as not rated")
    keys = users[rated] * items + cells.columns[rated]
    order = np.argsort(keys, kind="stable")
    kept = rated[order[np.diff(keys[order], append=-1) != 0]]
    notes.count(len(rated) - len(kept), "repeated ratings replaced by the last in the file")
    del rated, keys, order
    notes.count(int((cells.values[kept] == 0).sum()), "zero values dropped, as worth nothing")
    kept = kept[cells.values[kept] > 0]
    chosen = _most_frequent(np.bincount(cells.columns[kept], minlength=items), wanted, notes)
    kept = kept[chosen[cells.columns[kept]]]
    # Cells are in order of item, and lexsort is stable, so ties stay so.
    kept = kept[np.lexsort((-cells.values[kept], users[kept]))]
    lengths = np.bincount(users[kept])
    starts = starts_of(lengths[lengths > 0])
    firsts = kept[starts[:-1]]
    origin = Origin(items, int(everyone) - len(firsts), cells.shift)
    notes.count(origin.dropped, "users dropped for rating none of the items kept")
    columns = (np.cumsum(chosen, dtype=np.int32) - 1)[cells.columns[kept]]
    weights = (
        np.ones(len(firsts)) if cells.weights is None else np.nan_to_num(cells.weights[firsts])
    )
    terms = Terms(int(chosen.sum()), starts, columns, cells.values[kept], weights)
    notes.lines.append(
        f"kept {len(kept):,} values of {len(terms):,} users on {terms.items:,} items"
    )
    by_favourite = np.argsort(columns[starts[:-1]], kind="stable")
    ids = [cells.items[place] for place in np.flatnonzero(chosen)]
    shares = None if cells.shares is None else cells.shares[firsts[by_favourite]]
    costs = None if cells.costs is None else cells.costs[chosen]
    arrivals = cells.order and _arrivals(cells.order, users).take(users[firsts[by_favourite]])
    terms = terms.take(by_favourite)
    return Collected(ids, ids, terms, shares, cells.share_names, costs, arrivals, origin)


def _arrivals(order: Order, users: Indices) -> Order:
    """The order in which users arrive, by each user's earliest row."""
    ranks = np.full(users.max(initial=0) + 1, order.ranks.max(initial=0), np.int64)
    np.minimum.at(ranks, users, order.ranks)
    return Order(ranks, order.rounds)
