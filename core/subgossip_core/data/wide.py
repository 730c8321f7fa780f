"""Tables with a row for each user and a column for each item."""

from collections import Counter
from typing import Any

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.data import names, sniff
from subgossip_core.data.cells import Cells
from subgossip_core.data.table import Table
from subgossip_core.errors import InputError, listing

_CELLS_AT_ONCE = 1 << 22


def id_column(table: Table, missing: object = None) -> int | None:
    """0 if the first column names the rows, and None if it holds values."""
    if table.header and (not table.header[0] or names.is_usual(table.header[0])):
        return 0
    cells = [cell for cell in table.text(0).drop_nulls().head(200) if cell != missing]
    return 0 if cells and not any(map(sniff.is_number, cells)) else None


def wide_cells(
    table: Table, user: str | int | None, site: str | None, missing: Any, most: float
) -> Cells:
    user_column = id_column(table, missing) if user is None else table.column(user)
    user_column = table.usual("user") if user_column is None else user_column
    if user_column is not None:
        _refuse_totals(table, user_column)
    site_column = None if site is None else table.column(site)
    columns = [place for place in range(table.width) if place not in (user_column, site_column)]
    if not columns:
        raise InputError(f"{table.name} has no column of values. Check its separator.")
    items = [table.header[place] if table.header else str(k) for k, place in enumerate(columns)]
    if "" in items:
        raise InputError(f"{table.name} has a column without a name. Name each, in one header row.")
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise InputError(f"{table.name} has two columns called {listing(repeated)}. Rename one.")
    if user_column is None:
        _refuse_counter(table, columns[0], missing)
    who = np.arange(table.frame.height) if user_column is None else table.ids(user_column)[1][0]
    parts, step = [], max(1, _CELLS_AT_ONCE // table.frame.height)
    for first in range(0, len(columns), step):
        values = table.numbers(
            *columns[first : first + step], missing=missing, gaps=True, rated=True
        )
        check_range(table, values, columns[first:], most)
        rows, places = np.nonzero(values > 0)
        parts.append((rows, places + first, values[rows, places]))
    rows, places, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    if user_column is None and is_outsized(0, places, values, table.frame.height):
        raise _looks_like_ids(table, columns[0], "is far larger than the other columns")
    named = "its position" if user_column is None else table.title(user_column) or "column 1"
    table.remarks.notes.append(f"wide: a row for each user, known by {named}")
    if site_column is None:
        return Cells(items, who[rows], places, values)
    site_names, (sites,) = table.ids(site_column)
    return Cells(items, who[rows], places, values, None, sites[rows], site_names)


def _refuse_totals(table: Table, column: int) -> None:
    totals = table.text(column).str.contains(r"(?i)^((grand |sub)?total|sum|average|mean):?$")
    if totals.any():
        raise table.error(
            totals.arg_true()[0], "this looks like a total, not a user. Remove or rename it."
        )


def _refuse_counter(table: Table, column: int, missing: Any) -> None:
    first = table.numbers(column, missing=missing, gaps=True)[:, 0]
    if len(first) > 5 and (first % 1 == 0).all() and (np.diff(first) > 0).all():
        raise _looks_like_ids(table, column, "counts upwards")


def is_outsized(column: int, places: Indices, values: Floats, rows: int) -> bool:
    """Whether a column is full of whole numbers that dwarf the rest, as ids and times do."""
    own, rest = values[places == column], values[places != column]
    is_full = len(own) >= max(2, rows - 1) and not (own % 1).any()
    return bool(is_full and len(rest) and np.median(own) > 5 * rest.max())


def _looks_like_ids(table: Table, column: int, how: str) -> InputError:
    return InputError(
        f"{table.name}: {table.title(column)} {how}, like ids and unlike ratings. "
        "If it names the users, set reward.columns.user to 1. If not, move another column first."
    )


def check_range(table: Table, values: Floats, columns: list[int], most: float) -> None:
    wrong = (values < 0) | (values > most)
    if wrong.any():
        row, place = np.argwhere(wrong)[0]
        value = values[row, place]
        raise table.error(row, f"{table.title(columns[place])} {out_of_range(value, most)}")


def out_of_range(value: float, most: float) -> str:
    if value < 0:
        return (
            f"is {value:g}, but a reward cannot be negative. Shift the values up, "
            'or if this means "not rated", name it in reward.missing.'
        )
    return f"is {value:g}, but may be at most {most:g}. Divide the values by the largest."
