"""GraphML and GEXF, of any version.

networkx's readers drop nested graphs, defaults, and the direction in which an edge was listed.
"""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.files import read_bytes
from subgossip_readers.graphs.reading import Reading, is_count
from subgossip_readers.graphs.records import of_records

_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", re.IGNORECASE)


def read_graphml(reading: Reading) -> Edges:
    """The first graph, with the nodes and edges of any that are nested in it."""
    root, graph = _parse(reading)
    if graph.find(".//hyperedge") is not None:
        raise InputError(f"{reading.name} has hyperedges. Export it with two ends to each edge.")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    defaults = {
        kind: {
            names[key.get("id")]: default
            for key in keys
            if key.get("for", "all") in (kind, "all")
            and (default := key.findtext("default", "").strip())
        }
        for kind in ("node", "edge")
    }

    def about(element: Element) -> dict[str, str]:
        found = dict(defaults[element.tag])
        for data in element.findall("data"):
            if drawn := data.findtext(".//NodeLabel", "").strip():  # yEd's
                found["label"] = drawn
            elif data.text and data.text.strip():
                found[names.get(data.get("key"), data.get("key", ""))] = data.text
        return found

    nested = sum(1 for _ in graph.iter("graph")) - 1
    reading.notes.count(nested, "nested graphs read as part of the outer one")
    if not nested:
        for kind in ("node", "edge"):
            _check_count(reading, graph, f"parse.{kind}s", kind)
    nodes = [(_required(reading, node, "id"), about(node)) for node in graph.iter("node")]
    edges = [(*_ends(reading, edge), about(edge)) for edge in graph.iter("edge")]
    usual = "true" if graph.get("edgedefault") == "directed" else "false"
    directed = [edge.get("directed", usual) in ("true", "1") for edge in graph.iter("edge")]
    return of_records(reading, nodes, edges, directed)


def read_gexf(reading: Reading) -> Edges:
    """Read GEXF. A dynamic graph gets every edge that it ever has, with its latest weight."""
    _, graph = _parse(reading)
    titles, defaults = {}, {}
    for group in graph.findall("attributes[@class='edge']"):
        for attribute in group.findall("attribute"):
            key, title = attribute.get("id"), attribute.get("title", "")
            # Gephi keeps a weight that changes in an attribute, which overrides the edge's own.
            overrides = key == "weight" or group.get("mode") == "dynamic"
            if overrides and (title or key or "").lower() == "weight":
                title = "weight"
            titles[key] = title
            if default := attribute.findtext("default", "").strip():
                defaults[title] = default
    if graph.find(".//edge[@weight]") is not None:
        defaults.setdefault("weight", "1")  # which Gephi leaves out

    def about(edge: Element) -> dict[str, str]:
        found = defaults | edge.attrib
        for value in sorted(edge.iter("attvalue"), key=_time_of):
            key = value.get("for", value.get("id", ""))
            found[titles.get(key, key)] = value.get("value", "")
        return found

    for kind in ("node", "edge"):
        for group in graph.findall(f"{kind}s"):
            _check_count(reading, group, "count", kind)
    if graph.get("mode") == "dynamic" or graph.find("attributes[@mode='dynamic']") is not None:
        reading.notes.lines.append(f"{reading.name}: times ignored, and the latest weights used")
    nodes = [(_required(reading, node, "id"), node.attrib) for node in graph.iter("node")]
    edges = [(*_ends(reading, edge), about(edge)) for edge in graph.iter("edge")]
    usual = graph.get("defaultedgetype")
    directed = [edge.get("type", usual) == "directed" for edge in graph.iter("edge")]
    return of_records(reading, nodes, edges, directed)


def _time_of(value: Element) -> tuple[float, str]:
    """When a GEXF value starts to hold: a number, or an ISO date, which sorts as text."""
    start = value.get("start") or value.get("startopen") or value.get("timestamp") or "-inf"
    try:
        return float(start), ""
    except ValueError:
        return 0, start


def _parse(reading: Reading) -> tuple[Element, Element]:
    """The root and its first graph, with namespaces taken off their tags."""
    from defusedxml import DefusedXmlException, ElementTree

    if not reading.settings.encoding and (declared := _ENCODING.match(read_bytes(reading.data))):
        settings = reading.settings.model_copy(update={"encoding": declared[1].decode()})
        reading = replace(reading, settings=settings)
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", reading.text))
    except DefusedXmlException:
        raise InputError(
            f"{reading.name} defines XML entities, which are never expanded. Remove its DOCTYPE."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    graphs = root.findall("graph")
    if not graphs:
        raise InputError(f"{reading.name} has no <graph>. Export it as GraphML or GEXF.")
    if len(graphs) > 1:
        reading.notes.warnings.append(
            f"{reading.name} has {len(graphs):,} graphs, and only the first was read. "
            "To use another, give it a file of its own."
        )
    return root, graphs[0]


def _required(reading: Reading, element: Element, attribute: str) -> str:
    if (value := element.get(attribute)) is None:
        raise InputError(f"{reading.name}: one <{element.tag}> has no {attribute}. Add it.")
    return value


def _ends(reading: Reading, edge: Element) -> tuple[str, str]:
    return _required(reading, edge, "source"), _required(reading, edge, "target")


def _check_count(reading: Reading, parent: Element, attribute: str, kind: str) -> None:
    """Check a declared count of nodes or edges, which may include or exclude nested ones."""
    declared = parent.get(attribute, "")
    if is_count(declared) and int(declared) != len(parent.findall(kind)):
        reading.check_count(f"{kind}s", int(declared), sum(1 for _ in parent.iter(kind)))
