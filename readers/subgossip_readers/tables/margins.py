"""Telling a table's data from the rows around it: lines of counts, units and totals."""

import re

import numpy as np
import polars as pl

from subgossip_readers.tables import sniff
from subgossip_readers.tables.table import Table

_COUNT_LINES = 4
_TOTAL_ROWS = 4
_COLUMNS_CHECKED = 50
_TOTAL = re.compile(
    r"((grand|sub|column|overall)[ -]?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|"
    r"average|avg|mean|count|all|итого|合计|合計)( ?\(.*\))? ?:?",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?([%€$£¥]|°[cf]?|[kcmµ]?[mgsl]|h|min|[kmg]?(wh?|b|bps|hz)|db|eur|usd|gbp|"
    r"chf|(unit|star|point|pt|count|score|second|minute|hour|day|year|meter|metre|mile|euro|"
    r"dollar|time|play)s?|percent|pcs|int(eger)?|float|number|numeric)(/\w+)?|"
    r"\d+ ?(-|–|to|\.\.) ?\d+( \w+)?",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"[-–—#]*|[(\[].*[)\]]|(units?|id|name|text|str(ing)?|label):?", re.I)


def without_fence(text: bytes) -> bytes:
    """Text that was pasted with the ``` lines of Markdown around it, with those lines empty."""
    if not re.match(rb"\s*```\w*[ \t]*\n", text):
        return text
    return re.sub(rb"(?m)^[ \t]*```\w*[ \t]*$", b"", text)


def count_lines(rows: list[sniff.Row], total: int) -> tuple[int, bool]:
    """Return how many leading rows hold only counts, and whether one matches the table's length.

    `rows` are the first of `total`. A row of several numbers could be data that lacks a cell, so
    it must be borne out.
    """
    width, lines = sniff.usual_width(rows), 0
    for row in rows[:_COUNT_LINES]:
        if not (0 < len(row) < width and all(c.isdecimal() and len(c) < 16 for c in row)):
            break
        lines += 1
    below = [row for row in rows[lines:] if any(row) and not sniff.is_comment(row[0])]
    if not lines or len(below) < 2 or any(len(row) != width for row in below):
        return 0, False
    left = total - len(rows) + len(below)
    counts = {int(cell) for row in rows[:lines] for cell in row}
    if left in counts or (left - 1 in counts and not any(map(sniff.is_number, below[0]))):
        return lines, True
    return (lines if all(len(row) == 1 for row in rows[:lines]) else 0), False


def is_units(row: sniff.Row, below: list[sniff.Row], missing: str) -> bool:
    """Whether the row under a header plainly gives units: it names nothing and holds no number."""
    if not below or any(map(sniff.is_number, row)) or missing.lower() in map(str.lower, row):
        return False
    if any(row) and not "".join(row).strip("-–—="):  # no units, or a rule under the header
        return not any(cell and cell in other for cell in row for other in below)
    units, unnamed = 0, bool(row) and not any(row[:2]) and all(any(r[:2]) for r in below)
    for place, cell in enumerate(row[:_COLUMNS_CHECKED]):
        cells = [other[place] for other in below if place < len(other) and other[place]]
        if cell and cell in cells:
            return False
        numeric = bool(cells) and 2 * sum(map(sniff.is_number, cells)) > len(cells)
        if numeric and cell and (_UNIT.fullmatch(cell) or (unnamed and cell[0].isalpha())):
            units += 1
        elif cell and not (_NO_UNIT.fullmatch(cell) or (not cells and _UNIT.fullmatch(cell))):
            return False
    return units > 0


def without_totals(table: Table, wide: bool) -> Table:
    """Remove the last rows if they are clearly totals, means or counts of the rows above."""
    height = table.frame.height
    if table.width < 2 or any(kind.is_nested() for kind in table.frame.dtypes):
        return table
    rows: list[sniff.Row] = []
    for cells in table.frame[-_TOTAL_ROWS:, :_COLUMNS_CHECKED].rows()[::-1]:
        row = ["" if cell is None or cell != cell else str(cell) for cell in cells]
        words = [c for c in row if not sniff.is_number(c) and c.strip("-–—")]
        if not (all(map(_TOTAL.fullmatch, words)) and (words or not (wide or any(row[:2])))):
            break
        rows.insert(0, row)
    for first in range(len(rows)):
        kept = height - len(rows) + first
        if kept > 1 and all(_is_total(row, table.frame[:kept], wide) for row in rows[first:]):
            table.notes.count(height - kept, f"{table.name}: rows of totals skipped")
            return table.where(np.arange(height) < kept)
    return table


def _is_total(row: sniff.Row, above: pl.DataFrame, wide: bool) -> bool:
    """Whether a row with a total's label, or none, cannot be data or agrees with the rows above."""
    labels = [place for place, cell in enumerate(row) if _TOTAL.fullmatch(cell)]
    if any((above.to_series(place).cast(pl.String) == row[place]).any() for place in labels):
        return False
    if labels and not wide and len(row) > 1 and not all(row[:2]):
        return True
    label = row[labels[0]].lower() if labels else "sum"
    numeric = [place for place, cell in enumerate(row) if sniff.is_number(cell)]
    agreed = [_agrees(row[place], above.to_series(place), label) for place in numeric]
    return bool(agreed) and all(agreed)


def _agrees(cell: str, column: pl.Series, label: str) -> bool:
    """Whether `cell` equals the column's sum, mean or count, as `label` says, after rounding."""
    if column.dtype == pl.String:
        column = column.str.replace(",", ".", literal=True)
    values = column.cast(pl.Float64, strict=False).drop_nulls().drop_nans().to_numpy()
    if label.startswith("count"):
        right = [float(column.count())]
    elif re.search("average|avg|mean", label):
        right = [values.mean()] if len(values) else []
    else:
        right = [values.sum()] if len(values) else [float(column.count())]
    for text in (cell.replace(",", "."), cell.replace(",", "")):
        if re.fullmatch(r"-?\d{0,300}\.?\d{1,300}", text):
            slack = 0.51 * 10.0 ** -len(text.partition(".")[2])
            if np.isclose(right, float(text), rtol=1e-9, atol=slack).any():
                return True
    return False


def without_size_line(table: Table) -> Table:
    """Remove a first row that gives the numbers of users, items and rows of a table of triples."""
    if table.header or table.width != 3 or table.frame.height < 5:
        return table
    first = [str(cell) for cell in table.frame.row(0)]
    if first[2] != str(table.frame.height - 1):
        return table
    for place in (0, 1):
        ids = table.text(place)[1:]
        if first[place] not in (str(ids.n_unique()), str(ids.cast(pl.Int64, strict=False).max())):
            return table
    table.notes.warnings.append(
        f"{table.name}, row {table.lines[0]}: {' '.join(first)} counts the rows below, and was "
        "skipped. If it is data, add a header."
    )
    return table.where(np.arange(table.frame.height) > 0)
