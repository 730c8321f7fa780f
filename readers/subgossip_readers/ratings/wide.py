"""Tables with a row for each user and a column for each item."""

from collections import Counter
from typing import Any

import numpy as np

from subgossip_core.errors import InputError, listing
from subgossip_readers.cells import Cells
from subgossip_readers.ratings import doubts
from subgossip_readers.ratings.scales import Scale
from subgossip_readers.settings import RatingSettings
from subgossip_readers.tables import names
from subgossip_readers.tables.columns import id_column
from subgossip_readers.tables.order import OrderColumns
from subgossip_readers.tables.table import Table

_CELLS_AT_ONCE = 1 << 22


def wide_cells(table: Table, settings: RatingSettings, share: str | None, scale: Scale) -> Cells:
    """Read a wide table. Each column is an item, unless it has another role or is skipped."""
    user, missing = settings.columns.user, settings.missing
    skipped = {table.column(name) for name in settings.columns.skipped}
    user_column = id_column(table, missing) if user is None else table.column(user)
    when = OrderColumns.of(table, settings)
    if user is None and user_column in (None, *skipped, *when.places):
        user_column = None if table.usual("user") in skipped else table.usual("user")
    if user_column is not None:
        _refuse_totals(table, user_column)
    share_column = None if share is None else table.column(share)
    others = {user_column, share_column, *skipped, *when.places}
    columns = [place for place in range(table.width) if place not in others]
    if not columns:
        raise InputError(f"{table.name} has no column of values. Check its separator.")
    items = [table.header[place] if table.header else str(k) for k, place in enumerate(columns)]
    if "" in items:
        raise InputError(f"{table.name} has a column without a name. Name each, in one header row.")
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise InputError(f"{table.name} has two columns called {listing(repeated)}. Rename one.")
    sample = sample_of(table).numbers(*columns, missing=missing, gaps=True, rated=True)
    summaries = doubts.summary_columns(sample)
    first_may_be_ids = user_column is None and not (skipped or when.places) and 0 not in summaries
    if first_may_be_ids:
        _refuse_counter(table, columns[0], missing)
    who = np.arange(table.frame.height) if user_column is None else table.ids(user_column)[1][0]
    parts, step = [], max(1, _CELLS_AT_ONCE // table.frame.height)
    for first in range(0, len(columns), step):
        some = columns[first : first + step]
        values = table.numbers(*some, missing=missing, gaps=True, rated=True)
        scale.check(table, values, columns[first:])
        # A shift gives 0 a worth, so then it must be told from an empty cell.
        sizes = np.abs(values)
        rows, places = np.nonzero(sizes >= 0 if scale.negative == "shift" else sizes > 0)
        parts.append((rows, places + first, values[rows, places]))
    rows, places, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    if first_may_be_ids and doubts.is_outsized(0, places, values, table.frame.height):
        raise _looks_like_ids(table, columns[0], "is far larger than the other columns")
    summaries = doubts.larger_columns(sample) | summaries
    _doubt_long_header(table, columns)
    rated = values[~np.isin(places, list(summaries))]
    verbs = {columns[place]: verb for place, verb in summaries.items()}
    table.notes.warnings += doubts.doubts_about(table.name, table.prefix, rated, verbs, table.title)
    table.notes.warnings += [
        f"{table.name}: {table.title(column)} is read as an item, but it holds times. "
        f"Add {column + 1} to {table.prefix}columns.skip."
        for place, column in enumerate(columns)
        if sample[0, place] > 1e8 and doubts.are_times(sample[:, place])
    ][:1]
    table.notes.count(len(skipped), "columns skipped")
    silent = len(np.unique(who)) - len(np.unique(who[rows]))
    table.notes.count(silent, "users dropped for rating nothing")
    named = "its position" if user_column is None else table.title(user_column) or "column 1"
    table.notes.lines.append(f"wide: a row for each user, known by {named}")
    order = when.read(table, settings, [])
    order = order and order.take(rows)
    if share_column is None:
        return Cells(items, who[rows], places, values, order=order)
    share_names, (shares,) = table.ids(share_column)
    return Cells(items, who[rows], places, values, None, shares[rows], share_names, order=order)


def sample_of(table: Table) -> Table:
    """The first rows, which are enough to tell what a column holds."""
    return table.where(np.arange(table.frame.height) < doubts.SAMPLE_ROWS)


def evidence_of_width(table: Table) -> str | None:
    """Return the evidence that the table is wide, with a column for each item, or None."""
    names_column = id_column(table)
    columns = [place for place in range(table.width) if place != names_column]
    if len(columns) < 2 or table.usual("item") is not None or table.usual("value") is not None:
        return None
    if names_column is not None and table.text(0).n_unique() < table.frame.height:
        return None
    try:
        sample = sample_of(table).numbers(*columns, gaps=True)
    except InputError:
        return None
    gaps, sizes = np.isnan(sample), np.nanmax(np.abs(sample), axis=0, initial=0)
    if len(sample) < 2 or sizes.max() > 20 * max(5.0, np.median(sizes)):
        return None  # a column of ids or times
    if (gaps[:, :-1] & ~gaps[:, 1:]).any():
        return "it has columns of numbers with empty cells among them"
    if gaps.any() and not table.header:
        return None  # rows of uneven length
    is_key = names.plain(table.title(0)) in ("", "id", "index")
    is_numbered = is_key and table.text(0)[0] in ("0", "1")
    if is_numbered and len(columns) in (3, 4) and not (sample[:, :2] % 1).any():
        return None  # a long table may have its rows numbered
    if names_column is not None and len(columns) > 2:
        return "each row has a name of its own, and then only numbers"
    if len(columns) > 4 and (sample[:, :2] % 1 > 0).any():
        return "it holds only numbers, with fractions where a long table has ids"
    if len(sample) > 2 and (np.diff(sample[:, 0]) == 1).all():
        return None  # numbered rows, whose other columns could be anything
    if len(columns) > 4 and len(np.unique(sample)) <= min(12, sample.size // 3):
        return "all its columns hold the same few numbers"
    return None


def _doubt_long_header(table: Table, columns: list[int]) -> None:
    titles = [table.title(column) for column in columns] if len(columns) < 20 else []
    items = [title for title in titles if names.suggested_role(title) == "item"]
    values = [title for title in titles if names.is_of("value", title)]
    if items and values:
        table.notes.warnings.append(
            f"{table.name}: {items[0]} and {values[0]} are read as two items, since "
            f"{table.prefix}layout is wide. If each row is one rating, remove {table.prefix}layout."
        )


def _refuse_totals(table: Table, column: int) -> None:
    """Refuse a row labelled as a total, if the table's reader was not sure enough to skip it."""
    totals = table.text(column).str.contains(r"(?i)^((grand |sub)?total|sum|average|mean):?$")
    if totals.any():
        row = totals.arg_true()[0]
        raise table.error(row, "this looks like a total, not a user. Remove or rename it.")


def _refuse_counter(table: Table, column: int, missing: Any) -> None:
    first = table.numbers(column, missing=missing, gaps=True)[:, 0]
    if len(first) > 5 and (first % 1 == 0).all() and (np.diff(first) > 0).all():
        raise _looks_like_ids(table, column, "counts upwards")


def _looks_like_ids(table: Table, column: int, how: str) -> InputError:
    return InputError(
        f"{table.name}: {table.title(column)} {how}, like ids and unlike ratings. "
        f"If it names the users, set {table.prefix}columns.user to 1. If it is no item, set "
        f"{table.prefix}columns.skip to [1]. If it is one, move another column first."
    )
