"""Doubting the guess that a table's first columns are two ends and a weight."""

import re

import numpy as np
import polars as pl

from subgossip_core.arrays import Floats, Indices
from subgossip_core.data.tables.table import Table
from subgossip_core.errors import InputError, listing

_TAGS = {"a", "c", "e", "l", "n", "p", "t", "v", "arc", "edge", "link"}
_CHANCE_ROWS = 8  # fewer rows than this may count up by chance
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
    """Whether the column only stands between the ends, as in `a -- b`."""
    cells = table.text(column).head(200).fill_null("")
    return cells.str.contains(r"^<?[-–—=→↔]+>?$").all()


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
    elif not table.header and all(mostly(r"-?\d+\.\d*[1-9]\d*", end) for end in (ones, others)):
        seen, remedy = "coordinates", "If they are, set format to positions"
    else:
        return
    raise InputError(
        f"{table.name}: the ends of its edges, such as {ones[0][:40]!r} and {others[0][:40]!r}, "
        f"look like {seen}. {remedy}, or if they are nodes, set format to edge-list."
    )


def starts_with_times(table: Table) -> bool:
    """Whether rows are a time and two ends, as in lists of contacts."""
    return table.holds_times(0) and not table.holds_times(1) and not table.holds_times(2)


def doubt_first_column(table: Table) -> None:
    """Warn where the first column numbers the rows, as it would for edges' ids or for sensors."""
    if _counts_up(_values(table, 0)) and not np.isin(_values(table, 1), _values(table, 0)).all():
        table.notes.warnings.append(
            f"column 1 of {table.name} numbers the rows, and is read as an end of each edge. If "
            "the rows are sensors, set format to positions."
        )
    elif (
        _counts_up(_values(table, 0)) and np.isin(_values(table, 2), _values(table, 1)).mean() > 0.5
    ):
        table.notes.warnings.append(
            f"column 1 of {table.name} numbers the rows, and is read as an end of each edge. If "
            "it numbers the edges, set columns.source to 2 and columns.target to 3."
        )


def is_not_weights(table: Table, column: int) -> bool:
    """Whether an unnamed column holds times or numbers the rows, which is then remarked on."""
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
    """Warn if the comments of SNAP or KONECT count other edges, once or in each direction."""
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
    """NaN for what is not a number."""
    return table.text(column).cast(pl.Float64, strict=False).fill_null(np.nan).to_numpy()


def _counts_up(values: Floats) -> bool:
    if len(values) < _CHANCE_ROWS or values[0] not in (0, 1):
        return False
    return bool((values == values[0] + np.arange(len(values))).all())
