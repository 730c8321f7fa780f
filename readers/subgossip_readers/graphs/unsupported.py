"""Recognising and refusing formats that have no reader and could be mistaken for another."""

from subgossip_core.errors import InputError
from subgossip_readers.graphs.reading import Reading, is_count

TNTP_MARK = (
    r"(?i)(?:~[^\n]*+\s*+)*+<(NUMBER OF (ZONES|NODES|LINKS)|FIRST THRU NODE|END OF METADATA)>"
)


def refuse_unsupported(reading: Reading, form: str | None) -> None:
    """Refuse a file in one of the two formats that are recognised but cannot be read."""
    if form == "tntp":
        raise InputError(
            f"{reading.name} is a TNTP file of a transport network, which is not read. Save its "
            "links as a table with the columns source, target and perhaps weight."
        )
    if form == "hmetis":
        raise InputError(
            f"{reading.name} looks like an hMETIS hypergraph, which is not read."
            f"{reading.settings.advice.hypergraph} If each line is a node and its neighbours, set "
            "format to adjacency-list."
        )


def is_hmetis(rows: list[list[str]], whole: bool) -> bool:
    """Whether the rows are `hyperedges nodes [fmt]`, and then the nodes of each hyperedge.

    With `fmt` 1 or 11 each hyperedge starts with its weight, and with 10 or 11 the nodes' weights
    follow the hyperedges. Unless `whole`, the rows are only the start of the file.
    """
    counts, *body = rows
    if len(counts) < 2 or counts[2:] not in ([], ["0"], ["1"], ["10"], ["11"]):
        return False
    if not all(is_count(word) for words in rows for word in words):
        return False
    hyperedges, nodes, flags = (int(word) for word in [*counts, "0"][:3])
    declared = hyperedges + (nodes if flags >= 10 else 0)
    if len(body) > declared or (whole and len(body) < declared):
        return False
    members = [[*map(int, words[flags % 10 :])] for words in body[:hyperedges]]
    if not members or not all(0 < len({*row}) == len(row) and min(row) > 0 for row in members):
        return False
    largest, widths = max(map(max, members)), {len(words) for words in body}
    if largest > nodes:
        return False
    if not whole:
        # METIS starts with the counts of nodes and edges, and never lists a node beyond the first.
        return len(widths) > 2 and (largest > hyperedges or nodes < hyperedges)
    # Rows that all have two or three cells may be edges under a first edge, or under Gset's counts.
    may_be_edges = widths <= {2, 3} and (widths == {len(counts)} or hyperedges == nodes)
    return largest > 0.9 * nodes and not may_be_edges
