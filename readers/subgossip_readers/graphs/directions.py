"""Keeping the directions of a graph's edges, or reporting that it was made undirected."""

from collections.abc import Sequence

import numpy as np

from subgossip_core.arrays import Mask
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.reading import Reading


class Arcs(Edges):
    """Edges that each lead from the first node of their pair to the second."""


def as_arcs(edges: Edges, one_way: Mask) -> Arcs:
    """The edges as arcs without weights. An edge that is not `one_way` gives two."""
    pairs = np.concatenate([edges.pairs, edges.pairs[~one_way, ::-1]])
    return Arcs(edges.ids, edges.labels, pairs, np.ones(len(pairs)))


def report_arcs(
    reading: Reading,
    edges: Edges,
    directed: bool | Sequence[bool] | Mask,
    sign: str = "is a directed graph",
) -> Edges:
    """Return the edges, after reporting those that are `directed` and have no reverse.

    A network gets a warning, since agents will send messages where the file allows none. If the
    reading keeps directions, there is nothing to report, and the edges are returned as `Arcs`.
    """
    marked = np.broadcast_to(np.asarray(directed, bool), len(edges.pairs))
    if reading.directed:
        return as_arcs(edges, marked)
    if not marked.any():
        return edges
    tails, heads = edges.pairs.astype(np.int64).T
    forward, backward = tails * len(edges.ids) + heads, heads * len(edges.ids) + tails
    one_way = marked & ~np.isin(backward, np.concatenate([forward, backward[~marked]]))
    count = len(np.unique(forward[one_way]))
    if reading.weighted:
        reading.notes.count(count, "one-way edges read as undirected")
    elif count:
        tail, head = (edges.labels[end] for end in edges.pairs[one_way.argmax()])
        reading.notes.warnings.append(
            f"{reading.name} {sign}, but agents exchange messages in both directions, so it was "
            f"made undirected. One-way links: {count:,}, such as from {tail[:40]!r} to "
            f"{head[:40]!r}. Set network.directed to true to keep the directions, or remove "
            "the links that cannot carry messages both ways."
        )
    return edges
