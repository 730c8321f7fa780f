"""Ratings from a dense or sparse matrix with a row for each user."""

from typing import Any

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError
from subgossip_readers.cells import Cells
from subgossip_readers.notes import Notes
from subgossip_readers.ratings import doubts
from subgossip_readers.ratings.scales import Scale
from subgossip_readers.settings import RatingSettings
from subgossip_readers.tables.table import as_number


def dense_cells(
    array: Floats, name: str, settings: RatingSettings, scale: Scale, notes: Notes
) -> Cells:
    """Read ratings from a dense array. An item's id is its column's index, counted from 0."""
    kept = np.setdiff1d(np.arange(array.shape[1]), _skipped(settings, name, array.shape[1]))
    absent = np.isnan(array) | (array == _marker(settings))
    sample = np.where(absent[: doubts.SAMPLE_ROWS], np.nan, array[: doubts.SAMPLE_ROWS])[:, kept]
    summaries = {int(kept[place]): verb for place, verb in doubts.summary_columns(sample).items()}
    rows, columns = np.nonzero(~absent if scale.negative == "shift" else ~absent & (array != 0))
    wanted = np.isin(columns, kept)
    rows, columns = rows[wanted], columns[wanted]
    values = array[rows, columns]
    _check(name, rows, columns, values, scale, first=0)
    ends = {*kept[:2], *kept[-1:]} - summaries.keys() if settings.layout is None else ()
    if any(doubts.is_outsized(end, columns, values, len(array)) for end in ends):
        raise InputError(
            f"{name} has a column that looks like ids or times. Set {settings.prefix}layout "
            "to long if its rows are (user, item, value), or else to wide."
        )
    larger = {int(kept[place]): verb for place, verb in doubts.larger_columns(sample).items()}
    summaries = larger | summaries
    rated = values[~np.isin(columns, list(summaries))]
    notes.warnings += doubts.doubts_about(
        name, settings.prefix, rated, summaries, lambda c: f"column {c + 1}"
    )
    notes.count(len(array) - len(np.unique(rows)), "users dropped for rating nothing")
    return Cells([str(item) for item in kept], rows, np.searchsorted(kept, columns), values)


def sparse_cells(
    matrix: Any, name: str, settings: RatingSettings, scale: Scale, notes: Notes, first: int = 0
) -> Cells:
    """Read ratings from a COO array, whose rows and columns the file numbers from `first`.

    A cell that is not stored is not rated.
    """
    if matrix.ndim != 2:
        raise InputError(f"{name} has {matrix.ndim} axes. Give users by items.")
    users, items = matrix.shape
    skipped = _skipped(settings, name, items)
    wanted = ~np.isin(matrix.col, skipped)
    rows, columns = matrix.row[wanted], matrix.col[wanted]
    values = matrix.data[wanted].astype(float)
    values[values == _marker(settings)] = np.nan
    _check(name, rows, columns, values, scale, first)
    # A shape costs nothing to declare, so no memory is spent on rows and columns that are empty.
    raters, rows = np.unique(rows, return_inverse=True)
    kept = np.unique(columns) if items > limits.ITEMS else np.setdiff1d(np.arange(items), skipped)
    notes.lines.append(f"{name}: a sparse table of {users:,} users by {items:,} items")
    notes.count(users - len(raters), "users dropped for rating nothing")
    notes.count(items - len(skipped) - len(kept), "items dropped, as nobody rated them")
    notes.warnings += doubts.doubts_about(name, settings.prefix, values, {})
    return Cells([str(item + first) for item in kept], rows, np.searchsorted(kept, columns), values)


def _marker(settings: RatingSettings) -> float:
    """Return the `missing` setting as a number, or NaN, which matches no cell, if it is not one."""
    marker = as_number(settings.missing)
    return np.nan if marker is None else marker


def _skipped(settings: RatingSettings, name: str, width: int) -> list[int]:
    """The places of the columns in `columns.skip`."""
    for column in settings.columns.skipped:
        if not (isinstance(column, int) and 1 <= column <= width):
            raise InputError(f"{name} has no column {column} to skip. Use 1 to {width}.")
    return sorted({int(column) - 1 for column in settings.columns.skipped})


def _check(
    name: str, rows: Indices, columns: Indices, values: Floats, scale: Scale, first: int
) -> None:
    if (wrong := np.flatnonzero(scale.outside(values))).size:
        place = f"[{rows[wrong[0]] + first}, {columns[wrong[0]] + first}]"
        raise InputError(f"{name}{place} {scale.complaint(values[wrong[0]])}")
