"""Reading Gset and similar files: the numbers of nodes and edges, then a line for each edge."""

from dataclasses import replace
from itertools import combinations

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.reading import Reading, is_count, numbered

_CHANCE_ROWS = 7  # fewer rows than this may look like sets of nodes by chance


def sizes_among(counts: list[str]) -> tuple[str, str]:
    """The numbers of nodes and of edges, from `n m`, `n n m` or `n m p`."""
    return counts[0], counts[-1 if counts[0] == counts[1] else 1]


def read_gset(reading: Reading) -> Edges:
    """Read a Gset file. The counts may be on two lines, and nodes are numbered from 1 or 0."""
    rows = reading.rows()
    line, counts = next(rows, (1, []))
    if len(counts) == 1:
        counts = counts + next(rows, (1, []))[1]
    if len(counts) not in (2, 3):
        raise reading.error(line, "the counts of nodes and edges are missing. Add them.")
    nodes, declared = (reading.count(line, size) for size in sizes_among(counts))
    reading.check_nodes(nodes)
    first = 0 if any("0" in words[:2] for at, words in reading.rows() if at > line) else 1
    ends, weights, weights_given, words = [], [], [], counts
    for line, words in rows:
        if len(words) not in (2, 3):
            raise reading.error(line, "an edge is two nodes and perhaps a weight. Correct it.")
        ends += [reading.node(line, word, nodes, first) for word in words[:2]]
        weights.append(reading.weight(line, words[2]) if words[2:] else 1)
        weights_given.append(len(words) == 3)
    reading.check_count("edges", declared, len(weights))
    reading.doubt_last_edge(weights_given)
    if not reading.settings.format and len(words) == 3 and _holds_triples(reading, nodes, declared):
        raise InputError(
            f"{reading.name} looks like sets of three nodes, as in a Steiner triple system, and "
            "not like edges with weights. To cover the sets, give a table with a row for each set "
            "and node. If the third column holds weights, set format to gset."
        )
    if not reading.settings.format and len(counts) == 2 == len(words) and declared <= nodes:
        reading.notes.warnings.append(
            f"the first line of {reading.name}, {nodes} {declared}, was taken to count its nodes "
            "and edges. If it is an edge, set format to edge-list."
        )
    edges = numbered(nodes, ends, weights, first)
    is_p_median = len(counts) == 3 == len(words) and counts[0] != counts[1]
    return _as_p_median(reading, edges) if is_p_median else edges


def _as_p_median(reading: Reading, edges: Edges) -> Edges:
    """Keep only the last length of a repeated edge, as OR-Library's p-median files intend."""
    last = {(min(pair), max(pair)): row for row, pair in enumerate(edges.pairs.tolist())}
    kept = sorted(last.values())
    reading.notes.count(len(edges.pairs) - len(kept), "edges listed again, kept at the last length")
    if reading.weighted:
        reading.notes.warnings.append(
            f"{reading.name} looks like an OR-Library p-median file, whose weights are distances. "
            "Here a larger weight means a stronger link, so this is not the p-median "
            "problem. To favour near nodes, give weights that fall with distance."
        )
    return replace(edges, pairs=edges.pairs[kept], weights=edges.weights[kept])


def _holds_triples(reading: Reading, nodes: int, rows: int) -> bool:
    """Whether every row is three nodes: in ascending order, or with each pair of nodes once."""
    triples = []
    for _, words in reading.rows():
        if len(words) == 3:
            if not (all(map(is_count, words)) and len({*words}) == 3 and int(words[2]) <= nodes):
                return False
            triples.append([*map(int, words)])
    if rows < _CHANCE_ROWS or len(triples) != rows:
        return False
    if all(one < two < three for one, two, three in triples):
        return True
    pairs = {pair for triple in triples for pair in combinations(sorted(triple), 2)}
    return len(pairs) == 3 * rows == nodes * (nodes - 1) // 2
