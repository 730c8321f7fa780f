"""Graphs whose nodes and edges have named attributes, as in networkx, XML, GML and JSON."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from subgossip_core.errors import InputError, listing
from subgossip_readers.cells import Edges, Order
from subgossip_readers.graphs.directions import report_arcs
from subgossip_readers.graphs.reading import Reading

Attributes = Mapping[Any, Any]
_ABSENT = object()


def of_networkx(reading: Reading, graph: Any) -> Edges:
    return of_records(reading, graph.nodes.data(), graph.edges.data(), graph.is_directed())


def of_records(
    reading: Reading,
    nodes: Iterable[tuple[Any, Attributes]],
    edges: Iterable[tuple[Any, Any, Attributes]],
    directed: bool | Sequence[bool],
) -> Edges:
    """Make edges from records. An undeclared end becomes a node, with a warning.

    `directed` says which edges are arcs, for all or for each.
    """
    places: dict[Any, int] = {}
    labels: list[str] = []
    ends, shares = [], []
    repeated = 0
    for node, about in nodes:
        repeated += node in places
        if places.setdefault(node, len(places)) == len(labels):
            labels.append(str(_attribute(about, ("label", "name"), node)))
    reading.notes.count(repeated, "nodes declared again, kept once")
    share, edges = reading.share, list(edges)
    weights = _weights(reading, edges) if reading.weighted else [1.0] * len(edges)
    for one, other, about in edges:
        if share is not None and share not in about:
            raise InputError(f"{reading.name}: {_edge(one, other)} has no {share}. Add it.")
        shares.append(str(about.get(share)))
        ends += [places.setdefault(end, len(places)) for end in (one, other)]
    ids = [str(node) for node in places]
    if undeclared := ids[len(labels) :]:
        reading.notes.warnings.append(
            f"{reading.name} has edges to nodes that it does not declare: {listing(undeclared)}. "
            "They were added. If they are misspelt, correct them."
        )
    pairs, order = np.array(ends, dtype=np.int64).reshape(-1, 2), _order(reading, edges)
    listed = Edges(ids, labels + undeclared, pairs, np.array(weights), order=order)
    if share is not None:
        share_names, codes = np.unique(shares, return_inverse=True)
        listed = replace(listed, shares=codes, share_names=share_names.tolist())
    return report_arcs(reading, listed, directed)


def _edge(one: Any, other: Any) -> str:
    return f"the edge from {one} to {other}"


def _weights(reading: Reading, edges: list[tuple[Any, Any, Attributes]]) -> list[float]:
    """Return the edges' weights, all from the same attribute. An edge without it has weight 1."""
    titles = {str(key).lower(): str(key) for _, _, about in edges for key in about}
    named = reading.settings.columns.weight
    usual = [title for title in ("weight", "value") if title in titles]
    used = [str(named).lower()] if named else usual[:1]
    weights, lacking = [], 0
    for one, other, about in edges:
        if (given := _attribute(about, tuple(used), _ABSENT)) is _ABSENT:
            if named:
                raise InputError(
                    f"{reading.name}: {_edge(one, other)} has no {named}. Correct columns.weight."
                )
            given, lacking = 1, lacking + 1
        weights.append(reading.weight(_edge(one, other), given))
    others = [titles[title] for title in titles if "weight" in title and title not in used]
    if used and edges:
        if used != ["weight"]:
            reading.notes.lines.append(f"{reading.name}: weights from {titles[used[0]]}")
        reading.notes.count(lacking, f"edges with no {used[0]}, given weight 1")
    if not named and usual[1:]:
        (reading.notes.warnings if lacking else reading.notes.lines).append(
            f"edges of {reading.name} also have {titles['value']}, which is not used. If it holds "
            "the weights, name it in columns.weight."
        )
    elif lacking and others:
        reading.notes.warnings.append(
            f"edges of {reading.name} have weight 1. If {min(others)} holds weights, "
            "name it in columns.weight."
        )
    return weights


def _order(reading: Reading, edges: list[tuple[Any, Any, Attributes]]) -> Order | None:
    """The order that the edges' attributes state, read as a table with a row for each edge."""
    abouts = [about for _, _, about in edges] if reading.settings.is_recorded else []
    titles = list(dict.fromkeys(key for about in abouts for key in about))
    if not titles:
        return None
    import polars as pl

    from subgossip_readers.tables.order import OrderColumns
    from subgossip_readers.tables.table import Table

    def cells(title: Any) -> pl.Series:
        texts = [str(about[title]) if title in about else None for about in abouts]
        return pl.Series(texts, dtype=pl.String)

    frame = pl.DataFrame({str(place): cells(title) for place, title in enumerate(titles)})
    lines = np.arange(1, len(abouts) + 1)
    table = Table(f"the edges of {reading.name}", frame, [*map(str, titles)], lines, reading.notes)
    table = replace(table, prefix=reading.settings.prefix)
    when = OrderColumns.of(table, reading.settings)
    return when.read(table, reading.settings, []) if when.places else None


def _attribute(about: Attributes, names: tuple[str, ...], default: Any) -> Any:
    """Return the first of these attributes that is present, ignoring case, or the default."""
    for name in names:
        if name in about:
            return about[name]
        for key, value in about.items():
            if str(key).lower() == name:
                return value
    return default
