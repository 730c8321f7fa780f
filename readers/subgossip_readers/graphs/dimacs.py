"""DIMACS files for colouring, cliques, shortest paths and flows, and PACE's variant of them."""

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.directions import report_arcs
from subgossip_readers.graphs.reading import Reading, is_count, numbered

_NOT_GRAPHS = ("cnf", "wcnf", "sat", "aux", "hs", "htd")  # formulas, coordinates and hypergraphs


def read_dimacs(reading: Reading) -> Edges:
    """Read a line `p KIND n m` and then edges `e u v` or `a u v w`. A capacity is a weight."""
    nodes, declared, kind, about_nodes = None, 0, "", 0
    ends, weights, weights_given, directed = [], [], [], []
    for line, words in reading.rows():
        tag = words[0].lower()
        if tag.startswith("c"):
            continue
        if nodes is None:
            if tag != "p" or len(words) < 4 or words[1].lower() in _NOT_GRAPHS:
                raise reading.error(
                    line,
                    f"{' '.join(words)[:40]!r} is not the problem line of a graph, such as "
                    "'p edge 5 6'. Check that it is the right file.",
                )
            kind, declared = words[1].lower(), reading.count(line, words[3])
            nodes = reading.check_nodes(reading.count(line, words[2]))
        elif tag in ("n", "v", "d", "x"):
            about_nodes += 1
        else:
            cells = words[1:] if tag in ("e", "a") else words
            if len(cells) < 2 or not (tag in ("e", "a") or is_count(tag)):
                raise reading.error(line, "this is not an edge, such as 'e 1 2'. Correct it.")
            ends += [reading.node(line, word, nodes) for word in cells[:2]]
            given = cells[3:] if kind == "min" else cells[2:]
            weights.append(reading.weight(line, given[0]) if given else 1)
            weights_given.append(bool(given))
            directed.append(tag == "a")
    if nodes is None:
        raise InputError(f"{reading.name} has no line such as 'p edge 5 6'. Add it.")
    # Published files disagree on whether an edge counts once or once in each direction.
    if declared == 2 * len(weights) > 0:
        reading.notes.warnings.append(
            f"{reading.name} declares {declared:,} edges, and has {len(weights):,}. Each was "
            "taken to be counted both ways. If the file was cut short, fetch it again."
        )
    elif len(weights) != 2 * declared or declared != _distinct(ends):
        reading.check_count("edges", declared, len(weights))
    reading.notes.count(about_nodes, "lines about nodes skipped")
    reading.doubt_last_edge(weights_given)
    return report_arcs(reading, numbered(nodes, ends, weights), directed)


def _distinct(ends: list[int]) -> int:
    return len({(min(pair), max(pair)) for pair in zip(ends[::2], ends[1::2], strict=True)})
