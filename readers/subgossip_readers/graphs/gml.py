"""Reading GML, after rewriting it into the stricter form that networkx accepts."""

import re

from subgossip_readers.cells import Edges
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.graphs.records import of_records

# Strings and comments come first, so that nothing inside them is ever matched.
_TOKEN = re.compile(
    r'"[^"]*"|(?P<comment>#[^\n]*)'
    r"|(?P<flag>\b(?:multigraph|directed|key)\s+\d+(?![\w.]))"
    r"|(?P<graph>\bgraph\s*\[)"
    r"|(?<![\w.])(?P<whole>\d+)(?P<exponent>[eE][-+]?\d+)"
)


def read_gml(reading: Reading) -> Edges:
    import networkx as nx

    graph = nx.parse_gml(_TOKEN.sub(_mend, reading.text), label="id")
    flags = (token["flag"] or "" for token in _TOKEN.finditer(reading.text))
    directed = any(flag.split() == ["directed", "1"] for flag in flags)
    return of_records(reading, graph.nodes.data(), graph.edges.data(), directed)


def _mend(token: re.Match[str]) -> str:
    """Rewrite a token so that networkx accepts repeated edges and does not read 1e-05 as 1."""
    if token["comment"] or token["flag"]:
        return ""
    if token["graph"]:
        return "graph [ multigraph 1 directed 1 "
    return f"{token['whole']}.0{token['exponent']}" if token["whole"] else token[0]
