"""JSON with a list of nodes and a list of links, as networkx, d3 and Cytoscape write it."""

import json
from typing import Any

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.graphs.records import of_records


def read_node_link(reading: Reading) -> Edges:
    data = json.loads(reading.text)
    nodes, links = _lists(reading, data)
    ids = [str(node.get("id", node.get("key", place))) for place, node in enumerate(nodes)]
    for place, link in enumerate(links, 1):
        if "source" not in link and {"from", "to"} <= link.keys():  # as vis.js has them
            link["source"], link["target"] = link["from"], link["to"]
        if "source" not in link or "target" not in link:
            raise InputError(f"{reading.name}: link {place} lacks a source or a target. Add it.")
    ends = [link[end] for link in links for end in ("source", "target")]
    ends = [end["id"] if isinstance(end, dict) else end for end in ends]
    named = _resolve(reading, [str(end) for end in ends], ids, nodes)
    edges = zip(named[::2], named[1::2], links, strict=True)
    usual = _is_directed(data, reading.directed)
    directed = [link.get("directed", usual) and not link.get("undirected") for link in links]
    return of_records(reading, zip(ids, nodes, strict=True), edges, [*map(bool, directed)])


def _is_directed(data: dict[str, Any], unmarked: bool) -> bool:
    """Whether networkx, the JSON Graph Format or graphology marked the graph as directed.

    `unmarked` is the answer for a graph that is marked as neither.
    """
    parts = [part for key in ("graph", "options") if isinstance(part := data.get(key), dict)]
    parts.append(data)
    if any(part.get("directed") or part.get("type") == "directed" for part in parts):
        return True
    return unmarked and not any("directed" in p or p.get("type") == "undirected" for p in parts)


def _lists(reading: Reading, data: Any) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The nodes and the links, each as a flat mapping."""
    data = data if isinstance(data, dict) else {}
    for wrapper in ("elements", "graph"):
        if "nodes" not in data and wrapper in data:
            data = data[wrapper]
    nodes, links = data.get("nodes"), data.get("links", data.get("edges"))
    if isinstance(nodes, dict):
        nodes = [about | {"id": node} for node, about in nodes.items()]
    if links is None and "adjacency" in data:
        links = [
            link | {"source": node["id"], "target": link["id"]}
            for node, neighbours in zip(nodes, data["adjacency"], strict=True)
            for link in neighbours
        ]
    if not (isinstance(nodes, list) and isinstance(links, list)):
        raise InputError(
            f'{reading.name} needs a list of "nodes" and a list of "links" or "edges". '
            "Export it as node-link JSON."
        )
    in_order = ("source", "target", "weight")
    links = [x if isinstance(x, dict) else dict(zip(in_order, x, strict=False)) for x in links]
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    return [*map(_flat, nodes)], [*map(_flat, links)]


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    inner = record.get("data", record.get("attributes"))
    return inner | record if isinstance(inner, dict) else record


def _resolve(
    reading: Reading, ends: list[str], ids: list[str], nodes: list[dict[str, Any]]
) -> list[str]:
    """Return the node id of each end. The ends must all be ids, all positions or all names."""
    ways = {
        "id": ids,
        "position, from 0": [str(place) for place in range(len(ids))],
        "name": [str(node.get("name", node.get("label"))) for node in nodes],
    }
    strays = []
    for way, keys in ways.items():
        known = dict(zip(keys, ids, strict=True))
        if way == "name" and len(known) < len(ids):
            break
        strays.append([place for place, end in enumerate(ends) if end not in known])
        if not strays[-1]:
            if way != "id":
                reading.notes.lines.append(f"{reading.name}: links give nodes by {way}")
            return [known[end] for end in ends]
    place = min(strays, key=len)[0]
    raise InputError(
        f"{reading.name}: link {place // 2 + 1} ends at {ends[place][:40]}, which is no node. "
        "Give every end by id, or every end by position from 0."
    )
