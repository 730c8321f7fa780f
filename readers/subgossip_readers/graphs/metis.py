"""METIS and Chaco: a line of counts, and then each node's neighbours on a line of its own."""

import re
from dataclasses import dataclass

import numpy as np

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.reading import Reading, is_count, numbered


@dataclass(frozen=True)
class Header:
    """The first line of a METIS file, `n m [fmt [ncon]]`, which says what the other lines hold."""

    nodes: int
    edges: int
    skipped: int  # a node's size and weights, which stand before its neighbours
    step: int  # 2 if each neighbour is followed by a weight

    @classmethod
    def of(cls, words: list[str]) -> "Header | None":
        if not (2 <= len(words) <= 4 and all(map(is_count, words))):
            return None
        flags = (words[2] if words[2:] else "").zfill(3)
        if not re.fullmatch("[01]{3}", flags):
            return None
        sizes, node_weights, edge_weights = map(int, flags)
        each = max(1, int(words[3])) if words[3:] else 1
        return cls(int(words[0]), int(words[1]), sizes + node_weights * each, 1 + edge_weights)

    def neighbours(self, words: list[str]) -> list[str]:
        return words[self.skipped :: self.step]


def read_metis(reading: Reading) -> Edges:
    """Read a METIS file. An empty line is an isolated node. Both ends must list each edge."""
    rows = reading.rows(blank=True)
    line, words = next((row for row in rows if row[1]), (1, []))
    if (header := Header.of(words)) is None:
        raise reading.error(line, "a METIS file starts with 'n m [fmt [ncon]]'. Correct it.")
    nodes, listed = reading.check_nodes(header.nodes), list(rows)
    while len(listed) > nodes and not listed[-1][1]:
        listed.pop()
    # Editors strip the empty lines of the last nodes, and the count of edges shows any real loss.
    entries = sum(len(header.neighbours(words)) for _, words in listed)
    if len(listed) > nodes or entries != 2 * header.edges:
        reading.check_count("nodes", nodes, len(listed))
    ends, weights = [], []
    for node, (line, words) in enumerate(listed):
        if words and (len(words) < header.skipped or (len(words) - header.skipped) % header.step):
            raise reading.error(line, "a weight that the first line declares is missing. Add it.")
        for place in range(header.skipped, len(words), header.step):
            ends += [node, reading.node(line, words[place], nodes)]
            weights.append(reading.weight(line, words[place + 1]) if header.step == 2 else 1)
    edges = numbered(nodes, ends, weights)
    ones, others = edges.pairs.T
    if not (mutual := np.isin(ones * nodes + others, others * nodes + ones)).all():
        one, other = edges.pairs[mutual.argmin()] + 1
        raise InputError(
            f"{reading.name}, line {listed[one - 1][0]}: node {one} lists {other}, which does not "
            "list it. METIS lists each edge at both ends. Correct it, or set format."
        )
    reading.check_count("edges", header.edges, int((ones < others).sum()))
    once = ones <= others
    return Edges(edges.ids, edges.labels, edges.pairs[once], edges.weights[once])
