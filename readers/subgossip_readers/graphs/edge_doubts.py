"""Checks on the guess that a table's first columns are an edge's two ends and its weight."""

import re

import numpy as np
import polars as pl

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError, listing
from subgossip_readers.tables.table import Table

_TAGS = {"a", "c", "e", "l", "n", "p", "t", "v", "arc", "edge", "link"}
_CHANCE_ROWS = 8  # fewer rows than this may count up by chance
_FRACTION = r"-?\d+\.\d*[1-9]\d*"
_DECLARED = re.compile(r"Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\b|sym .*\n%\s*(\d{1,18}) \d+ \d+")


def refuse_tags(table: Table) -> None:
    """Refuse rows such as `e 1 2`, whose first cell is a kind of record and not a node."""
    firsts = table.text(0).drop_nulls().unique().sort()
    if len(firsts) > len(_TAGS) or firsts.cast(pl.Float64, strict=False).is_not_null().any():
        return
    ones, others = _values(table, 1), _values(table, 2)
    if np.isnan(ones).mean() > 0.5 or not np.isin(others, ones).any():
        return
    # A true star has each leaf once.
    if set(firsts.str.to_lowercase()) <= _TAGS or len(firsts) == 1 < len(ones) / len({*ones}):
        raise InputError(
            f"{table.name}: every row starts with {listing(firsts)}, which looks like a kind of "
            "record and not a node. Set columns.source to 2 and columns.target to 3, or if it "
            "is a node, set format to edge-list."
        )


def is_connector(table: Table, column: int) -> bool:
    """Whether the column holds only dashes or arrows between the two ends, as in `a -- b`."""
    cells = table.text(column).head(200).fill_null("")
    return cells.str.contains(r"^<?[-–—=→←↔]+>?$").all()


def refuse_strange_ends(table: Table, source: int, target: int) -> None:
    """Refuse ends that are plainly something else: halves of a pair, lists or coordinates."""
    ones, others = (table.text(end).head(200).fill_null("").to_list() for end in (source, target))
    nodes = set(ones) - {""}

    def mostly(pattern: str, cells: list[str]) -> bool:
        return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)

    lists = [cell for cell in others if len(nodes & {*re.split(r"[\s,;|\[\]']+", cell)}) > 1]
    if mostly(r"[(\[{][^)\]}]*", ones):
        seen, remedy = "halves of a pair", "Remove the brackets"
    elif len(nodes) == len(ones) and 2 * len({*lists} - nodes) > len(others):
        seen, remedy = "a node and a list of its neighbours", "Give a row for each edge"
    elif not table.header and all(mostly(_FRACTION, end) for end in (ones, others)):
        seen, remedy = "coordinates", "If they are, set format to positions"
    elif mostly(_FRACTION, others) and not any("." in cell for cell in ones):
        seen, remedy = "a name and a coordinate", "If they are, set format to positions"
    else:
        return
    raise InputError(
        f"{table.name}: the ends of its edges, such as {ones[0][:40]!r} and {others[0][:40]!r}, "
        f"look like {seen}. {remedy}, or if they are nodes, set format to edge-list."
    )


def overlap(table: Table, one: int, other: int) -> float:
    """Return the fraction of distinct values that two columns share, out of the smaller set."""
    ones, others = (table.text(column).drop_nulls().unique() for column in (one, other))
    return int(ones.is_in(others.implode()).sum()) / max(1, min(len(ones), len(others)))


def doubt_guessed_ends(table: Table, source: int, target: int, spare: list[int]) -> None:
    """Warn of or refuse ends that were chosen by position, if other columns could be the ends."""
    if not table.header:
        _doubt_counts(table, source, target)
    if not spare or table.frame.dtypes[spare[0]].is_nested():
        return
    name_them = "Name the two ends in columns.source and columns.target"
    is_text = holds_text(table, spare[0])
    if is_text and not table.header and overlap(table, source, spare[0]) > 0.5:
        raise InputError(
            f"{table.name}: {table.title(spare[0])} holds nodes too, so it is unclear which "
            f"columns are the ends of an edge. {name_them}. If each row is a node and its "
            "neighbours, set format to adjacency-list."
        )
    is_unique = table.text(source).n_unique() == table.frame.height > 2
    if (table.header or is_text or is_unique) and overlap(table, source, target) < 0.5:
        table.notes.warnings.append(
            f"{table.name}: {table.title(source)} and {table.title(target)} were guessed to be "
            f"the ends of each edge, but they have few nodes in common. {name_them}. If the rows "
            "are sensors, set format to positions."
        )


def doubt_unused_columns(table: Table, spare: list[int]) -> None:
    """Warn of unnamed numbers beyond a weight, which a matrix or lists of neighbours also have."""
    unused = [column for column in spare[1:] if not holds_text(table, column)]
    if unused := [column for column in unused if not table.holds_times(column)]:
        table.notes.warnings.append(
            f"{table.name} was guessed to be a list of edges, which leaves "
            f"{listing(map(table.title, unused))} unused. If it is, set format to edge-list. If it "
            "is a matrix or another format that was cut short, fetch it again."
        )


def _doubt_counts(table: Table, source: int, target: int) -> None:
    """Warn of a first row such as `100 200 5`, above at most 200 edges among 100 nodes."""
    ends = np.column_stack([_values(table, source), _values(table, target)])
    if len(ends) > 1 and ends[1:].max() <= ends[0, 0] <= ends[0, 1] >= len(ends) - 1:
        table.notes.warnings.append(
            f"the first row of {table.name} is read as an edge, but it may count the nodes and "
            "edges. If it does, set format to gset, and if not, to edge-list."
        )


def holds_text(table: Table, column: int) -> bool:
    """Whether most cells are words, so that the column is not one of numbers with a few errors."""
    if table.frame.dtypes[column].is_nested():
        return True
    cells = table.text(column).drop_nulls().head(200)
    return 2 * int(cells.str.contains(r"(?i)^([-+−]?[.,]?\d|[-+]?(inf|nan)$)").sum()) < len(cells)


def numbers_rows(table: Table, column: int) -> bool:
    """Whether the column counts up from 0 or 1, however few rows there are."""
    return _counts_up(_values(table, column), least=2)


def starts_with_times(table: Table) -> bool:
    """Whether rows are a time and two ends, as in lists of contacts."""
    return table.holds_times(0) and not table.holds_times(1) and not table.holds_times(2)


def doubt_first_column(table: Table) -> None:
    """Warn where the first column numbers the rows, as it would for edges' ids or for sensors."""
    first, second = _values(table, 0), _values(table, 1)
    if not _counts_up(first):
        return
    seen = f"column 1 of {table.name} numbers the rows, and is read as an end of each edge."
    if not np.isin(second, first).all():
        table.notes.warnings.append(f"{seen} If the rows are sensors, set format to positions.")
    elif np.isin(_values(table, 2), second).mean() > 0.5:
        table.notes.warnings.append(
            f"{seen} If it numbers the edges, set columns.source to 2 and columns.target to 3."
        )


def is_not_weights(table: Table, column: int) -> bool:
    """Whether an unnamed column holds times or row numbers. If so, tell the user."""
    timed = table.holds_times(column)
    if not (timed or _counts_up(_values(table, column))):
        return False
    seen = f"holds times, such as {table.text(column)[0]}" if timed else "numbers the rows"
    (table.notes.lines if timed else table.notes.warnings).append(
        f"{table.name}: {table.title(column)} {seen}, so every row has weight 1. "
        f"If it holds weights, set columns.weight to {column + 1}."
    )
    return True


def check_declared_edges(table: Table) -> None:
    """Warn if a SNAP or KONECT comment declares a different number of edges."""
    if found := _DECLARED.search(table.comments):
        declared, rows = int(found[1] or found[2]), table.frame.height
        if rows not in (declared, 2 * declared):
            table.notes.warnings.append(
                f"{table.name} declares {declared:,} edges in a comment, but has {rows:,}. "
                "If it was cut short, fetch it again."
            )


def note_star(table: Table, ids: list[str], ends: list[Indices]) -> None:
    for cells in ends:
        if len(cells) > 2 and (cells == cells[0]).all():
            table.notes.lines.append(f"{table.name}: {ids[cells[0]]} is an end of every edge")


def _values(table: Table, column: int) -> Floats:
    """Return the column as floats, with NaN for cells that are not numbers."""
    return table.text(column).cast(pl.Float64, strict=False).fill_null(np.nan).to_numpy()


def _counts_up(values: Floats, least: int = _CHANCE_ROWS) -> bool:
    if len(values) < least or values[0] not in (0, 1):
        return False
    return bool((values == values[0] + np.arange(len(values))).all())
