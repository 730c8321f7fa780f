"""Which columns of a list of edges hold the ends, the weights and the directions."""

import re

import numpy as np
import polars as pl

from subgossip_core.arrays import Mask
from subgossip_core.errors import InputError, listing
from subgossip_readers.graphs import edge_doubts
from subgossip_readers.tables import names
from subgossip_readers.tables.table import Table

EDGE_KEYS = ("edge", "link", "arc")
_END = re.compile(r"(node|id|vertex|protein|character|author)[ _]?(id)?[ _]?[12ab]", re.I)
_ENDS_OF_ROADS = (("anode", "bnode"), ("initnode", "termnode"))
_PREFIXES = (("from", "to"), ("source", "target"), ("src", "dst"), ("origin", "destination"))
_DIRECTED = re.compile(r"(?im)^%\s*asym\b|\bdirected\s+(multi)?(graph|network)\b|^\W*directed\b")
_UNDIRECTED = re.compile(r"(?im)^%\s*sym\b|^\W*undirected\b")
_MARK_TYPES = pl.String, pl.Boolean, pl.Int64


def named_ends(table: Table) -> list[int]:
    """Two columns whose names make a pair of ends, such as node1 and node2, or else none."""
    header = table.header or []
    ends = [place for place, title in enumerate(header) if _END.fullmatch(title)]
    if len(ends) == 2:
        return ends
    titles = [names.plain(title) for title in header]
    lists_links = bool(titles) and titles[0] in EDGE_KEYS
    for pair in (*_ENDS_OF_ROADS, *[("a", "b")] * lists_links):
        if all(titles.count(title) == 1 for title in pair):
            return [titles.index(title) for title in pair]
    return []


def prefixed_ends(table: Table) -> list[int]:
    """The only two columns such as from_stop and to_stop, if they have values in common."""
    titles = [names.plain(title) for title in table.header or ()]
    pairs = [
        [place, titles.index(other)]
        for place, title in enumerate(titles)
        for start, end in _PREFIXES
        if title.startswith(start) and not names.is_time(title)
        if (other := end + title.removeprefix(start)) in titles
    ]
    return pairs[0] if len(pairs) == 1 and edge_doubts.overlap(table, *pairs[0]) > 0.5 else []


def refuse_unclear_ends(table: Table) -> None:
    seen = f" ({listing(table.header, 12)})" if table.header else ""
    raise InputError(
        f"{table.name} has {table.width} columns{seen}, and it is unclear which are the ends of "
        "an edge. Name them in columns.source and columns.target. If it has a row and a column "
        "for each node, set format to adjacency-matrix."
    )


def unnamed_weight(table: Table, ends: list[int], spare: list[int]) -> int | None:
    """Guess which unused column holds the weights when no header says so, and report the guess."""
    if not spare:
        return None
    is_usual_place = spare[0] > max(ends) and not table.header
    numeric = [column for column in spare if not edge_doubts.holds_text(table, column)]
    if is_usual_place and spare[0] in numeric:
        return None if edge_doubts.is_not_weights(table, spare[0]) else spare[0]
    likely = [column for column in numeric if not table.holds_times(column)]
    likely = [column for column in likely if not edge_doubts.numbers_rows(table, column)]
    if len(likely) == 1 and not (table.header or is_usual_place):
        table.notes.warnings.append(
            f"{table.name}: {table.title(likely[0])} was guessed to hold the weights. If it does, "
            f"set columns.weight to {likely[0] + 1}, and if not, remove that column."
        )
        return likely[0]
    if candidates := likely or numeric:
        which = table.title(candidates[0])
        which = f"one of {listing(map(table.title, candidates))}" if candidates[1:] else which
        remedy = f"If {which} holds weights, name it in columns.weight."
    else:
        remedy = f"Its other columns, such as {table.title(spare[0])}, hold text."
    table.notes.warnings.append(f"every edge of {table.name} has weight 1. {remedy}")
    return None


def row_directions(table: Table) -> tuple[Mask, Mask]:
    """For a directed network: which rows are one-way, and which lead from their second end.

    A row leads from its first end to its second, unless a column, a dash, an arrow or a comment
    says otherwise.
    """
    one_way = np.full(table.frame.height, not _UNDIRECTED.search(table.comments))
    backward = np.zeros(table.frame.height, bool)
    for column, title in enumerate(table.header or ()):
        marks = {"type": ["undirected", "mutual"], "directed": ["false", "0", "no"]}
        if title.lower() in marks and table.frame.dtypes[column] in _MARK_TYPES:
            cells = table.text(column).str.to_lowercase()
            one_way &= ~np.asarray(cells.is_in(marks[title.lower()]).fill_null(False), bool)
    if table.width > 2 and table.frame.dtypes[1] == pl.String:
        signs = table.text(1).fill_null("").str
        one_way &= ~np.asarray(signs.contains(r"^(<[-–—=]+>|↔|[-–—=]+)$"), bool)
        backward = np.asarray(signs.contains(r"^(<[-–—=]+|←)$"), bool)
    return one_way, backward


def directed_rows(table: Table) -> bool | Mask:
    """Which rows are said to be directed: by Gephi's column Type, by arrows, or by a comment."""
    for column, title in enumerate(table.header or ()):
        marks = {"type": ["directed"], "directed": ["true", "1", "yes"]}.get(title.lower())
        if marks and table.frame.dtypes[column] in _MARK_TYPES:
            cells = table.text(column).str.to_lowercase()
            if (marked := cells.is_in(marks).fill_null(False)).any():
                return np.asarray(marked, bool)
    if table.width > 2 and table.frame.dtypes[1] == pl.String:
        arrows = table.text(1).str.contains(r"^([-–—=]+>|→|<[-–—=]+)$").fill_null(False)
        if arrows.any():
            return np.asarray(arrows, bool)
    return bool(_DIRECTED.search(table.comments))
