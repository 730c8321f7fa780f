"""Graphs from edge lists, GraphML, GML, node-link JSON, Matrix Market and networkx."""

import io
import json
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core import limits
from subgossip_core.arrays import Floats, Indices
from subgossip_core.data.cells import Edges
from subgossip_core.data.files import check_size, read_bytes, read_text, suffix_of
from subgossip_core.data.matrices import is_array, name_of, read_array
from subgossip_core.data.remarks import Remarks
from subgossip_core.errors import InputError
from subgossip_core.experiment.schema import TableSettings


GRAPH_FORMATS = (
    *("edge-list", "adjacency-list", "adjacency-matrix", "matrix-market", "gset", "dimacs"),
    *("metis", "pajek", "gexf", "graphml", "gml", "node-link", "positions"),
)


def is_graph(data: Any, settings: TableSettings | None = None) -> bool:
    """Whether the data can only be a graph. An edge list looks like any table."""
    if settings is not None and settings.format is not None:
        return settings.format in GRAPH_FORMATS
    return suffix_of(data) in _PARSERS if isinstance(data, Path) else hasattr(data, "adj")


def read_graph(
    data: Any,
    settings: TableSettings,
    remarks: Remarks,
    weighted: bool = True,
    site: str | None = None,
) -> Edges:
    name = data.name if isinstance(data, Path) else "the graph"
    if is_graph(data):
        listed = _parse(data, settings) if isinstance(data, Path) else data
    elif is_array(data):
        listed = read_array(data)
        if listed.ndim == 2 and len(listed) > listed.shape[1] and listed.shape[1] in (2, 3):
            import polars as pl

            columns = ["source", "target", "weight"][: listed.shape[1]]
            frame = pl.from_numpy(listed, columns, orient="row")
            return read_graph(frame, settings, remarks, weighted, site)
    elif sparse.issparse(data):
        listed = data
    else:
        from subgossip_core.data.edge_lists import read_edge_list

        return _simplify(name, read_edge_list(data, settings, remarks, weighted, site), remarks)
    if hasattr(listed, "adj"):
        return _simplify(name, _of_networkx(name, listed, weighted, site), remarks)
    return _simplify(name, _of_adjacency(name_of(data), listed, weighted), remarks)


def _parse(path: Path, settings: TableSettings) -> Any:
    try:
        return _PARSERS[suffix_of(path)](path, settings.encoding)
    except InputError:
        raise
    except Exception as error:  # each parser has its own errors, and lets others through
        raise InputError(
            f"{path.name} is not a valid {suffix_of(path)} graph "
            f"({type(error).__name__}: {str(error)[:200]}). Export it again."
        ) from None


def _graphml(path: Path, encoding: str | None) -> Any:
    import networkx as nx
    from defusedxml import DefusedXmlException, ElementTree

    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", read_bytes(path), re.I)
    text = read_text(path, encoding or (declared[1].decode() if declared else None))
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    try:
        ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(
            f"{path.name} defines XML entities, which are never expanded. Remove its DOCTYPE."
        ) from None
    return nx.parse_graphml(text, force_multigraph=True)


def _gml(path: Path, encoding: str | None) -> Any:
    import networkx as nx

    # Real files repeat labels and edges, which networkx takes only from a multigraph keyed by id.
    text = re.sub(r"\bmultigraph\s+\d", "", read_text(path, encoding))
    return nx.parse_gml(re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), label="id")


def _node_link(path: Path, encoding: str | None) -> Any:
    import networkx as nx

    data = json.loads(read_text(path, encoding))
    nodes = [node if isinstance(node, dict) else {"id": node} for node in data["nodes"]]
    ids = [str(node.get("id", place)) for place, node in enumerate(nodes)]
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(zip(ids, nodes, strict=True))
    for link in data["links"] if "links" in data else data["edges"]:
        # d3 refers to nodes by position.
        ends = [link["source"], link["target"]]
        graph.add_edges_from(
            [(*(str(end) if str(end) in graph else ids[end] for end in ends), link)]
        )
    return graph


def _matrix_market(path: Path, encoding: str | None) -> Any:
    from scipy.io import mminfo, mmread

    content = read_text(path, encoding).lstrip().encode()
    rows, _, entries, *_ = mminfo(io.BytesIO(content))
    check_size(path, 16 * entries)
    _check_nodes(path.name, rows)
    return mmread(io.BytesIO(content), spmatrix=False)


_PARSERS: dict[str, Callable[[Path, str | None], Any]] = {
    ".graphml": _graphml,
    ".xml": _graphml,
    ".gml": _gml,
    ".json": _node_link,
    ".mtx": _matrix_market,
}


def _check_nodes(name: str, count: int) -> None:
    if count > limits.ITEMS:
        raise InputError(f"{name} has {count:,} nodes, and the limit is {limits.ITEMS:,}.")


def _of_networkx(name: str, graph: Any, weighted: bool, site: str | None) -> Edges:
    places = {node: place for place, node in enumerate(graph)}
    labels = [
        str(about.get("label", about.get("name", node))) for node, about in graph.nodes.data()
    ]
    pairs, weights, sites = [], [], []
    for one, other, about in graph.edges.data():
        given = about.get("weight", about.get("value", 1)) if weighted else 1
        try:
            weight = float(given)
        except (TypeError, ValueError):
            weight = math.nan
        if not 0 <= weight < math.inf:
            raise InputError(
                f"{name}: the edge from {one} to {other} has the weight {given!r}. "
                "Make it a finite number, 0 or more."
            )
        if site is not None and site not in about:
            raise InputError(f"{name}: the edge from {one} to {other} has no {site}. Add it.")
        pairs.append((places[one], places[other]))
        weights.append(weight)
        sites.append(str(about.get(site)))
    ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    site_names, codes = np.unique(sites, return_inverse=True)
    by_site = (None, None) if site is None else (codes, site_names.tolist())
    return Edges([str(node) for node in graph], labels, ends, np.array(weights), *by_site)


def _of_adjacency(name: str, matrix: Any, weighted: bool) -> Edges:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has the shape {matrix.shape}. A graph's matrix is square.")
    cells = sparse.coo_array(matrix)
    weights = cells.data.real.astype(float) if weighted else np.ones(cells.nnz)
    if not ((weights >= 0) & np.isfinite(weights)).all():
        raise InputError(f"{name} has a negative or infinite weight. Make each 0 or more.")
    ids = [
        str(node + name.lower().removesuffix(".gz").endswith(".mtx"))
        for node in range(cells.shape[0])
    ]
    return Edges(ids, ids, np.column_stack([cells.row, cells.col]), weights)


def _simplify(name: str, listed: Edges, remarks: Remarks) -> Edges:
    """Drop loops, add parallel edges, and count an edge that is listed both ways once."""
    _check_nodes(name, len(listed.ids))
    if not listed.ids:
        raise InputError(f"{name} has no nodes. Check that it is the right file.")
    proper = listed.pairs[:, 0] != listed.pairs[:, 1]
    pairs = listed.pairs[proper].astype(np.int64)
    sites = np.zeros(len(pairs), np.int64) if listed.sites is None else listed.sites[proper]
    nodes = len(listed.ids)
    keys = (sites.astype(np.int64) * nodes + pairs.min(axis=1)) * nodes + pairs.max(axis=1)
    directed, weights = _merge(
        2 * keys + (pairs[:, 0] > pairs[:, 1]), listed.weights[proper], np.add
    )
    keys, weights = _merge(directed // 2, weights, np.maximum)
    remarks.notes.append(f"{name}: {nodes:,} nodes and {len(keys):,} edges")
    remarks.count(int((~proper).sum()), "self-loops dropped")
    remarks.count(len(pairs) - len(directed), "parallel edges merged, their weights added")
    remarks.count(
        len(directed) - len(keys), "edges listed both ways, kept once at the larger weight"
    )
    ends = np.column_stack([keys // nodes % nodes, keys % nodes])
    by_site = None if listed.sites is None else keys // nodes**2
    return Edges(listed.ids, listed.labels, ends, weights, by_site, listed.site_names)


def _merge(keys: Indices, weights: Floats, combine: np.ufunc) -> tuple[Indices, Floats]:
    distinct, places = np.unique(keys, return_inverse=True)
    merged = np.zeros(len(distinct))
    combine.at(merged, places, weights)
    return distinct, merged
