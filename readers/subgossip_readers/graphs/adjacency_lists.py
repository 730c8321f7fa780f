"""Reading adjacency lists: a line for each node, followed by its neighbours."""

import re

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.graphs.records import of_networkx, of_records


def words_of(line: str) -> list[str]:
    """The node and its neighbours, from `1 2 3`, `1,2,3`, `1: [2, 3]` or `1 -> 2 -> 3`."""
    if listed := re.fullmatch(r"([^\[{]*:)\s*[\[{](.*)[\]}],?\s*", line):
        line = re.sub("['\"]", "", f"{listed[1]} {listed[2]}")
    return re.sub(r"^\s*([^\s:]+)\s*:(?!\S*:)|->|,", r"\1 ", line).split()


def read_adjacency_list(reading: Reading) -> Edges:
    """Read an adjacency list, or networkx's multiline form with attributes."""
    import networkx as nx

    lines = [line for line in reading.text.split("\n") if line.strip()[:1] not in ("", "#", "%")]
    if any(re.match(r"[^:]*[^:\s]\s+\{(.*\}\s*$|'|$)", line) for line in lines):
        kind = nx.DiGraph if reading.directed else nx.Graph
        return of_networkx(reading, nx.parse_multiline_adjlist(iter(lines), create_using=kind))
    rows = [words for line in lines if (words := words_of(line.partition(" #")[0]))]
    firsts = {words[0] for words in rows}
    if "-1" not in firsts and all(words[-1] == "-1" for words in rows):  # it ends each list
        rows = [words[:-1] for words in rows]
    for word in (word for words in rows for word in words if word not in firsts):
        if re.sub(r"^\(|[:(=][\d.]+\)?$", "", word) in firsts:
            raise InputError(
                f"{reading.name} lists neighbours with weights, such as {word[:40]!r}. "
                "Give a row for each edge, with its two ends and its weight."
            )
    names = sorted({word for words in rows for word in words}, key=_natural)
    edges = ((words[0], other, dict[str, str]()) for words in rows for other in words[1:])
    directed = reading.directed or any(re.search("(?<!<)->", line) for line in lines)
    return of_records(reading, [(name, {}) for name in names], edges, directed)


def _natural(name: str) -> tuple[bool, int, str, str]:
    """A sort key that puts numbers first, by value, and then words alphabetically."""
    return not name.isdecimal(), len(name) * name.isdecimal(), name.lower(), name
