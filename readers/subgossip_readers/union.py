"""Merging several files' tables or graphs. Items are matched by id, and each file is one share."""

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError, listing
from subgossip_readers.cells import Cells, Edges, Order


def unite_cells(parts: list[Cells], names: list[str]) -> Cells:
    """Merge tables of ratings. A user who is in two files counts as two users."""
    ids, places = _united_ids([part.items for part in parts])
    weights = None
    if any(part.weights is not None for part in parts):
        weights = np.concatenate(
            [np.ones(len(part.users)) if part.weights is None else part.weights for part in parts]
        )
    return Cells(
        ids,
        np.concatenate([part.users for part in parts]),
        np.concatenate([own[part.columns] for part, own in zip(parts, places, strict=True)]),
        np.concatenate([part.values for part in parts]),
        weights,
        np.repeat(np.arange(len(parts)), [len(part.users) for part in parts]),
        names,
        _united_costs(parts, places, ids, names),
        _united_order([part.order for part in parts], names),
    )


def unite_edges(parts: list[Edges], names: list[str]) -> Edges:
    """Merge graphs. An edge that is in two files counts as two edges."""
    ids, places = _united_ids([part.ids for part in parts])
    ends = [own[part.pairs] for part, own in zip(parts, places, strict=True)]
    pairs = np.sort(np.concatenate(ends), axis=1).astype(np.int64)
    shares = np.repeat(np.arange(len(parts)), [len(part.pairs) for part in parts])
    rows = np.lexsort((pairs[:, 1], pairs[:, 0], shares))
    weights = np.concatenate([part.weights for part in parts])
    order = _united_order([part.order for part in parts], names)
    labels = labels_in(parts, ids)
    return Edges(ids, labels, pairs[rows], weights[rows], shares, names, order and order.take(rows))


def labels_in(graphs: list[Edges], ids: list[str]) -> list[str]:
    """Each id's label, from the first graph that gives it one."""
    pairs = (pair for graph in graphs[::-1] for pair in zip(graph.ids, graph.labels, strict=True))
    labels = {id: label for id, label in pairs if label != id}
    return [labels.get(id, id) for id in ids]


def _united_ids(lists: list[list[str]]) -> tuple[list[str], list[Indices]]:
    """Return all ids, in the files' order if they agree, and the indices of each list's ids."""
    ids = lists[0]
    if any(own != ids for own in lists):
        import polars as pl

        from subgossip_readers.tables.table import in_natural_order

        ids = in_natural_order(pl.Series(list(set().union(*lists)))).to_list()
    places = {id: place for place, id in enumerate(ids)}
    return ids, [np.array([places[id] for id in own], np.int32) for own in lists]


def _united_costs(
    parts: list[Cells], places: list[Indices], ids: list[str], names: list[str]
) -> Floats | None:
    if all(part.costs is None for part in parts):
        return None
    costs = np.full(len(ids), np.nan)
    for part, own, name in zip(parts, places, names, strict=True):
        if part.costs is None:
            raise InputError(f"{name} states no costs, but other files do. Give files of one kind.")
        if (differs := ~np.isnan(costs[own]) & (costs[own] != part.costs)).any():
            raise InputError(
                f"{name} gives item {ids[own[differs.argmax()]]} another cost than an earlier "
                "file does. Make them agree."
            )
        costs[own] = part.costs
    return costs


def _united_order(given: list[Order | None], names: list[str]) -> Order | None:
    """Merge the files' orders. Numbered rounds are matched by value; otherwise ranks are kept."""
    orders = [order for order in given if order is not None]
    if not orders:
        return None
    stated = [order.stamps for order in orders if order.stamps is not None]
    if not stated:
        return Order(np.concatenate([order.ranks for order in orders]))
    if len(stated) < len(orders):
        without = (name for name, own in zip(names, orders, strict=True) if own.stamps is None)
        raise InputError(
            f"some files have a round column, but not {listing(without)}. Give one to all or none."
        )
    stamps = np.unique(np.concatenate(stated))
    ranks = [np.searchsorted(stamps, own)[o.ranks] for own, o in zip(stated, orders, strict=True)]
    return Order(np.concatenate(ranks), len(stamps), stamps)
