"""Pajek networks and projects.

networkx's reader skips `*Edgeslist`, stops at a second section, and needs every vertex listed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.directions import report_arcs
from subgossip_readers.graphs.reading import Reading, is_count, numbered

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[-+]?[\d.]")
_BESIDE_THE_NETWORK = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


@dataclass(frozen=True)
class _Section:
    """A line that starts with a star, and the rows below it."""

    line: int
    title: str
    counts: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_pajek(reading: Reading) -> Edges:
    """Read the file's first network, with all its sections of edges and arcs."""
    sections = _sections(reading)
    if not sections or sections[0].title != "*vertices" or not sections[0].counts:
        raise InputError(f"{reading.name} does not start with a line such as *Vertices 4. Add it.")
    vertices = sections[0]
    nodes = reading.check_nodes(reading.count(vertices.line, vertices.counts[0]))
    labels = [str(node + 1) for node in range(nodes)]
    first = 0 if vertices.rows and vertices.rows[0][1][0] == "0" else 1
    for line, words in vertices.rows:
        labels[reading.node(line, words[0], nodes, first)] = words[1] if words[1:] else words[0]
    ends, weights, directed = [], [], []
    for section in sections[1:]:
        is_square = section.title == "*matrix" and not vertices.counts[1:]
        for line, one, other, weight in _links(reading, section, vertices, nodes):
            ends += [reading.node(line, end, nodes, first) for end in (one, other)]
            weights.append(reading.weight(line, weight))
            directed.append(is_square or section.title.startswith("*arcs"))
    if sections[-1].title in ("*edges", "*arcs"):
        reading.doubt_last_edge([len(words) > 2 for _, words in sections[-1].rows])
    edges = replace(numbered(nodes, ends, weights, first), labels=labels)
    return report_arcs(reading, edges, directed)


def _sections(reading: Reading) -> list[_Section]:
    """The sections of the first network, without a project's partitions and vectors."""
    sections: list[_Section] = []
    beside = False
    for line, text in enumerate(reading.text.split("\n"), 1):
        words = [a or b for a, b in _WORD.findall(text)] if '"' in text else text.split()
        if not words or words[0].startswith(("%", "#", "/*")):
            continue
        title = words[0].lower()
        if title in ("*network", *_BESIDE_THE_NETWORK):
            beside = title != "*network"
        elif beside:
            continue
        elif title == "*vertices" and sections:
            reading.notes.warnings.append(
                f"{reading.name} has a second network at line {line}, and only the first was read."
            )
            break
        elif title.startswith("*"):
            sections.append(_Section(line, title, words[1:]))
        elif sections:
            sections[-1].rows.append((line, words))
    return sections


def _links(
    reading: Reading, section: _Section, vertices: _Section, nodes: int
) -> Iterator[tuple[int, str, str, str]]:
    """The line, ends and weight of each link, as written."""
    if section.title in ("*edges", "*arcs"):
        if len(section.counts) == 1 and is_count(section.counts[0]):
            reading.check_count(section.title[1:], int(section.counts[0]), len(section.rows))
        for line, words in section.rows:
            cells = words[1:] if words[0].endswith(":") else words  # the relation's number
            if len(cells) < 2:
                raise reading.error(line, "an edge needs two ends. Correct it.")
            yield line, cells[0], cells[1], cells[2] if _NUMBER.match("".join(cells[2:3])) else "1"
    elif section.title in ("*edgeslist", "*arcslist"):
        for line, words in section.rows:
            yield from ((line, words[0], other.removeprefix("-"), "1") for other in words[1:])
    elif section.title == "*matrix":
        # A network of two modes has a row for each node of the first, and columns for the rest.
        left = reading.count(vertices.line, vertices.counts[1]) if vertices.counts[1:] else 0
        entries = [(line, word) for line, words in section.rows for word in words]
        width = max(0, nodes - left)
        reading.check_count("cells of its matrix", (left or nodes) * width, len(entries))
        for place, (line, word) in enumerate(entries):
            if word.strip("-+0."):
                yield line, str(place // width + 1), str(left + place % width + 1), word
    else:
        raise reading.error(section.line, f"{section.title[:40]} is no known section. Remove it.")
