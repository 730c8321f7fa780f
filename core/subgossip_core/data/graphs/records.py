"""Graphs whose nodes and edges have named attributes, as in networkx, XML, GML and JSON."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from subgossip_core.data.cells import Edges, Order
from subgossip_core.data.graphs.reading import Reading
from subgossip_core.errors import InputError, listing

About = Mapping[Any, Any]
_ABSENT = object()


def of_networkx(reading: Reading, graph: Any) -> Edges:
    return of_records(reading, graph.nodes.data(), graph.edges.data())


def of_records(
    reading: Reading, nodes: Iterable[tuple[Any, About]], edges: Iterable[tuple[Any, Any, About]]
) -> Edges:
    """The edges as listed. An end that was not declared becomes a node, with a warning."""
    places: dict[Any, int] = {}
    labels: list[str] = []
    ends, weights, shares = [], [], []
    abouts: list[About] = []
    repeated = 0
    for node, about in nodes:
        repeated += node in places
        if places.setdefault(node, len(places)) == len(labels):
            labels.append(str(_attribute(about, ("label", "name"), node)))
    reading.notes.count(repeated, "nodes declared again, kept once")
    share, others = reading.share, set[str]()
    named = reading.settings.columns.weight
    for one, other, about in edges:
        where = f"the edge from {one} to {other}"
        given = _attribute(about, (str(named).lower(),) if named else ("weight", "value"), _ABSENT)
        if given is _ABSENT and named and reading.weighted:
            raise InputError(f"{reading.name}: {where} has no {named}. Correct columns.weight.")
        if given is _ABSENT:
            others.update(str(key) for key in about if "weight" in str(key).lower())
        weights.append(reading.weight(where, 1 if given is _ABSENT else given))
        if share is not None and share not in about:
            raise InputError(f"{reading.name}: {where} has no {share}. Add it.")
        shares.append(str(about.get(share)))
        if reading.settings.is_recorded:
            abouts.append(about)
        ends += [places.setdefault(end, len(places)) for end in (one, other)]
    ids = [str(node) for node in places]
    if undeclared := ids[len(labels) :]:
        reading.notes.warnings.append(
            f"{reading.name} has edges to nodes that it does not declare: {listing(undeclared)}. "
            "They were added. If they are misspelt, correct them."
        )
    if others and reading.weighted:
        reading.notes.warnings.append(
            f"edges of {reading.name} have weight 1. If {min(others)} holds weights, "
            "name it in columns.weight."
        )
    share_names, codes = np.unique(shares, return_inverse=True)
    by_share = (None, None) if share is None else (codes, share_names.tolist())
    pairs, order = np.array(ends, dtype=np.int64).reshape(-1, 2), _order(reading, abouts)
    return Edges(
        ids, labels + undeclared, pairs, np.array(weights), by_share[0], by_share[1], order
    )


def _order(reading: Reading, abouts: list[About]) -> Order | None:
    """The order that the edges' attributes state, read as a table with a row for each edge."""
    titles = list(dict.fromkeys(key for about in abouts for key in about))
    if not titles:
        return None
    import polars as pl

    from subgossip_core.data.tables.order import OrderColumns
    from subgossip_core.data.tables.table import Table

    def cells(title: Any) -> pl.Series:
        texts = [str(about[title]) if title in about else None for about in abouts]
        return pl.Series(texts, dtype=pl.String)

    frame = pl.DataFrame({str(place): cells(title) for place, title in enumerate(titles)})
    lines = np.arange(1, len(abouts) + 1)
    table = Table(f"the edges of {reading.name}", frame, [*map(str, titles)], lines, reading.notes)
    when = OrderColumns.of(table, reading.settings)
    return when.read(table, reading.settings, []) if when.places else None


def _attribute(about: About, names: tuple[str, ...], default: Any) -> Any:
    """The first of these attributes that is there, in any case."""
    for name in names:
        if name in about:
            return about[name]
        for key, value in about.items():
            if str(key).lower() == name:
                return value
    return default
