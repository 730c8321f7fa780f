"""A simple graph from a file in any format, a data frame, an array or networkx."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError, suggest
from subgossip_readers.cells import Edges, Order
from subgossip_readers.graphs.adjacency_lists import read_adjacency_list
from subgossip_readers.graphs.detect import Guess, detect
from subgossip_readers.graphs.dimacs import read_dimacs
from subgossip_readers.graphs.directions import Arcs, as_arcs
from subgossip_readers.graphs.gml import read_gml
from subgossip_readers.graphs.gset import read_gset
from subgossip_readers.graphs.matrix_market import read_matrix_market
from subgossip_readers.graphs.metis import read_metis
from subgossip_readers.graphs.node_link import read_node_link
from subgossip_readers.graphs.pajek import read_pajek
from subgossip_readers.graphs.positions import read_tsplib
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.graphs.records import of_networkx
from subgossip_readers.graphs.sparse_matrices import npz_shape, of_matrix, read_npz
from subgossip_readers.graphs.unsupported import refuse_unsupported
from subgossip_readers.graphs.xml_graphs import read_gexf, read_graphml
from subgossip_readers.heads import Head
from subgossip_readers.matrices import is_array, read_array
from subgossip_readers.notes import Notes
from subgossip_readers.settings import TableSettings, refuse_order_columns

GRAPH_FORMATS = (
    *("edge-list", "adjacency-list", "adjacency-matrix", "matrix-market", "gset", "dimacs"),
    *("metis", "pajek", "gexf", "graphml", "gml", "node-link", "positions"),
)
_READERS: dict[str, Callable[[Reading], Edges]] = {
    "adjacency-list": read_adjacency_list,
    "matrix-market": read_matrix_market,
    "npz": read_npz,
    "gset": read_gset,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "pajek": read_pajek,
    "gexf": read_gexf,
    "graphml": read_graphml,
    "gml": read_gml,
    "node-link": read_node_link,
    "tsplib": read_tsplib,
}
_TABLE_FORMATS = (None, "edge-list", "adjacency-matrix", "positions")


def is_graph(data: Any, settings: TableSettings | None = None) -> bool:
    """Whether the data is certainly a graph. An edge list is not, since it looks like any table."""
    settings = settings or TableSettings()
    if settings.format is not None:
        return settings.format in GRAPH_FORMATS
    if _is_networkx(data):
        return True
    if is_array(data) or sparse.issparse(data):
        return False
    reading, head = Reading(data, settings, Notes()), None
    as_table = _describes_a_table(settings)
    if isinstance(data, Path):
        head = Head.of(data, settings.encoding)
        if guess := detect(head, by_shape=not as_table):
            return guess.certain and not _is_oblong(reading, head, guess.format)
    from subgossip_readers.graphs.tables import is_graph_table

    return not as_table and is_graph_table(reading, head)


def read_graph(
    data: Any,
    settings: TableSettings,
    notes: Notes,
    weighted: bool = True,
    share: str | None = None,
) -> Edges:
    """Read a graph's edges.

    Weights are 1 unless `weighted`. `share` names the column that says which agent has each edge.
    """
    reading = Reading(data, settings, notes, weighted, share)
    listed = _listed(reading)
    if settings.is_recorded and listed.order is None:
        refuse_order_columns(settings, reading.name)
    return _simplify(reading, listed)


def read_arcs(data: Any, settings: TableSettings, notes: Notes) -> Arcs:
    """Read a graph with its directions, and without weights, self-loops or repeats.

    An edge that the data calls undirected gives an arc each way.
    """
    reading = Reading(data, settings, notes, weighted=False, directed=True)
    listed = _listed(reading)
    _check_nodes(reading, listed)
    if not isinstance(listed, Arcs):  # the format has no directions
        listed = as_arcs(listed, np.zeros(len(listed.pairs), bool))
    loops = listed.pairs[:, 0] == listed.pairs[:, 1]
    pairs = np.unique(listed.pairs[~loops].astype(np.int64), axis=0)
    notes.lines.append(f"{reading.name}: {len(listed.ids):,} nodes and {len(pairs):,} arcs")
    notes.count(len(np.unique(listed.pairs[loops])), "self-loops dropped")
    ids, labels = [*map(_writable, listed.ids)], [*map(_writable, listed.labels)]
    return Arcs(ids, labels, pairs, np.ones(len(pairs)))


def _check_nodes(reading: Reading, listed: Edges) -> None:
    reading.check_nodes(len(listed.ids))
    if not listed.ids:
        raise InputError(f"{reading.name} has no nodes. Check that it is the right file.")


def _is_networkx(data: Any) -> bool:
    return hasattr(data, "adj") and hasattr(data, "is_directed")


def _describes_a_table(settings: TableSettings) -> bool:
    """Whether the user has said what the rows or the columns are."""
    return settings.names_columns or getattr(settings, "layout", None) is not None


def _is_oblong(reading: Reading, head: Head, form: str) -> bool:
    """Whether the file holds a matrix that is not square, and so is a table of users by items."""
    if form == "npz":
        try:
            return len(set(npz_shape(reading))) != 1
        except Exception:  # whichever reader comes next says what is wrong
            return True
    return form == "matrix-market" and bool(head.rows) and len(set(head.rows[0][:2])) > 1


def _listed(reading: Reading) -> Edges:
    """Read the edges as the data lists them, keeping self-loops and repeated edges."""
    data, form = reading.data, reading.settings.format
    if form not in (None, *GRAPH_FORMATS):
        raise InputError(f"{form} is not a format of graphs. {suggest(form or '', GRAPH_FORMATS)}")
    head = None
    if isinstance(data, Path) and not is_array(data):
        head = Head.of(data, reading.settings.encoding)
        shaped = form is None and reading.radius is None
        guess = detect(head, by_shape=shaped and not _describes_a_table(reading.settings))
        found = guess.format if guess else None
        within = {"adjacency-matrix": ("npz", "matrix-market"), "positions": ("tsplib",)}
        if form is None or found in within.get(form, ()):
            form = found
        else:
            _doubt_format(reading, head)
        refuse_unsupported(reading, found if found == "tntp" else form)
        if form not in _TABLE_FORMATS:
            return _parse(reading, form or "", None if reading.settings.format else guess)
    elif form not in _TABLE_FORMATS and not _is_networkx(data):
        raise InputError(f"format is {form}, but the data is not such a file. Remove format.")
    if _is_networkx(data) or sparse.issparse(data):
        _refuse_radius(reading)
        return of_networkx(reading, data) if _is_networkx(data) else of_matrix(reading, data)
    if is_array(data):
        return _of_array(reading)
    from subgossip_readers.graphs.tables import read_graph_table

    return read_graph_table(reading, head)


def _doubt_format(reading: Reading, head: Head) -> None:
    """Warn if the format that was set is not the one that the file plainly has."""
    guess, form = detect(head), reading.settings.format
    if guess and not guess.by_shape:
        guess = detect(replace(head, suffix=""))  # a file's name alone is no evidence
    if guess and guess.certain and guess.format in _READERS and guess.format != form:
        reading.notes.warnings.append(
            f"{reading.name} is read as {form}, since format says so, but it looks like "
            f"{guess.format}. If it is, remove format."
        )


def _of_array(reading: Reading) -> Edges:
    """Read a tall array of 2 or 3 columns as edges or positions, and any other as a matrix."""
    array, form = read_array(reading.data), reading.settings.format
    narrow = array.ndim == 2 and array.shape[1] in (2, 3)
    asked = form is not None or reading.radius is not None
    if not narrow or form == "adjacency-matrix" or not (asked or len(array) > array.shape[1]):
        _refuse_radius(reading)
        return of_matrix(reading, array)
    import polars as pl

    placed = form == "positions" or reading.radius is not None or (array[:, :2] % 1).any()
    columns = ["x", "y", "z"] if placed and form != "edge-list" else ["source", "target", "weight"]
    frame = pl.from_numpy(array, columns[: array.shape[1]], orient="row")
    return _listed(replace(reading, data=frame))


def _refuse_radius(reading: Reading) -> None:
    if reading.radius is not None:
        raise InputError(
            f"{reading.settings.prefix}radius links sensors by their positions, but {reading.name} "
            f"has its own links. Remove {reading.settings.prefix}radius."
        )


def _parse(reading: Reading, form: str, guess: Guess | None) -> Edges:
    """Run the format's reader, and turn any exception from its parser into an input error."""
    if form != "tsplib":
        _refuse_radius(reading)
    basis = ", a guess from the shape of its rows" if guess and guess.by_shape else ""
    reading.notes.lines.append(f"{reading.name}: read as {form}{basis}")
    if guess and form == "adjacency-list" and not guess.certain:
        reading.notes.warnings.append(
            f"{reading.name} was guessed to be an adjacency list, with a node and its neighbours "
            "on each line. If it is, set format to adjacency-list. Baskets, as in FIMI files, and "
            "hypergraphs have the same shape, and are not graphs."
        )
    try:
        return _READERS[form](reading)
    except InputError:
        raise
    except RecursionError:
        cause = "it is nested too deeply"
    except Exception as error:  # each parser has its own errors, and lets others through
        cause = re.sub(r"\s+", " ", f"{type(error).__name__}: {str(error)[:200]}")
    kind = {"node-link": ".json", "gml": ".gml"}.get(form, form)
    raise InputError(
        f"{reading.name} is not a valid {kind} graph ({cause}). Export it again, or set format."
    )


def _simplify(reading: Reading, listed: Edges) -> Edges:
    """Drop loops, add parallel edges, and count an edge that is listed both ways once.

    In a record, only the edges of one round are merged.
    """
    name, notes = reading.name, reading.notes
    _check_nodes(reading, listed)
    proper = listed.pairs[:, 0] != listed.pairs[:, 1]
    pairs = listed.pairs[proper].astype(np.int64)
    shares = np.zeros(len(pairs), np.int64) if listed.shares is None else listed.shares[proper]
    nodes = len(listed.ids)
    keys = (shares.astype(np.int64) * nodes + pairs.min(axis=1)) * nodes + pairs.max(axis=1)
    order = listed.order and listed.order.take(proper)
    events = keys
    if order is not None:
        distinct, places = np.unique(keys, return_inverse=True)
        moments = int(order.ranks.max(initial=0)) + 1
        events = places * moments + order.ranks
    with_direction = 2 * events + (pairs[:, 0] > pairs[:, 1])
    directed, weights = _merge(with_direction, listed.weights[proper], np.add)
    events, weights = _merge(directed // 2, weights, np.maximum)
    if order is not None:
        keys, order = distinct[events // moments], replace(order, ranks=events % moments)
    elif reading.settings.is_recorded:
        notes.lines.append(f"order: as in {name}, which has no rounds or times")
        keys, order = events, Order(np.unique(keys, return_index=True)[1])
    else:
        keys = events
    notes.lines.append(f"{name}: {nodes:,} nodes and {len(keys):,} edges")
    if nodes > 1 and not len(keys):
        notes.warnings.append(f"{name} has no edges. If it was cut short, fetch it again.")
    notes.count(int((~proper).sum()), "self-loops dropped")
    notes.count(len(pairs) - len(directed), "parallel edges merged, their weights added")
    notes.count(len(directed) - len(keys), "edges listed both ways, kept once at the larger weight")
    ends = np.column_stack([keys // nodes % nodes, keys % nodes])
    by_share = None if listed.shares is None else keys // nodes**2
    share_names = listed.share_names and [*map(_writable, listed.share_names)]
    ids, labels = [*map(_writable, listed.ids)], [*map(_writable, listed.labels)]
    return Edges(ids, labels, ends, weights, by_share, share_names, order)


def _writable(name: str) -> str:
    """The name with escaped pairs of surrogates joined, and a lone one spelt out as its escape."""
    if name.isascii():
        return name
    paired = name.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
    return paired.encode(errors="backslashreplace").decode()


def _merge(keys: Indices, weights: Floats, combine: np.ufunc) -> tuple[Indices, Floats]:
    distinct, places = np.unique(keys, return_inverse=True)
    merged = np.zeros(len(distinct))
    combine.at(merged, places, weights)
    return distinct, merged
