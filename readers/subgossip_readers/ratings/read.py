"""Ratings and chances of coverage, from a long or wide table, baskets, an array or set cover."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError
from subgossip_readers.cells import Cells, Order
from subgossip_readers.matrices import is_array, name_of, read_array
from subgossip_readers.notes import Notes
from subgossip_readers.ratings import baskets, doubts, long_columns
from subgossip_readers.ratings.arrays import dense_cells, sparse_cells
from subgossip_readers.ratings.scales import LARGEST_VALUE, WEIGHTS, Scale
from subgossip_readers.ratings.set_cover import is_set_cover, read_set_cover
from subgossip_readers.ratings.sparse_tables import is_npz, read_sparse
from subgossip_readers.ratings.wide import wide_cells
from subgossip_readers.settings import RatingSettings, refuse_order_columns
from subgossip_readers.tables.columns import spare_columns
from subgossip_readers.tables.order import OrderColumns
from subgossip_readers.tables.read import read_table
from subgossip_readers.tables.table import Table


def read_cells(
    data: Any,
    settings: RatingSettings,
    share: str | None,
    chances: bool,
    notes: Notes,
    form: str = "table",
) -> Cells:
    """Read users' values for items, all non-negative. `form` is the result of `table_format`.

    With `chances`, values are at most 1, default to 1, and a user may have a weight.
    """
    cells = read_signed_cells(data, settings, share, chances, notes, form)
    return scale_of(settings, chances).lift(cells, notes)


def scale_of(settings: RatingSettings, chances: bool) -> Scale:
    return Scale(1 if chances else LARGEST_VALUE, settings.negative, settings.prefix)


def read_signed_cells(
    data: Any, settings: RatingSettings, share: str | None, chances: bool, notes: Notes, form: str
) -> Cells:
    """Like `read_cells`, before `negative` is applied."""
    scale = scale_of(settings, chances)
    if form == "or-library":
        return _in_order(read_set_cover(data, notes, settings.prefix), data, settings, notes)
    if is_set_cover(data):
        notes.warnings.append(
            f"{data.name} looks like an OR-Library set cover file, but is read as a table. If it "
            f"is one, remove {settings.prefix}format, {settings.prefix}layout and "
            f"{settings.prefix}columns."
        )
    if settings.layout == "baskets":
        cells = baskets.basket_cells(data, settings, share, notes)
    elif form == "sparse" and isinstance(data, Path):
        first = 0 if is_npz(data) else 1
        cells = sparse_cells(read_sparse(data), data.name, settings, scale, notes, first)
    elif sparse.issparse(data):
        cells = sparse_cells(sparse.coo_array(data), "the array", settings, scale, notes)
    elif is_array(data) and settings.layout != "long":
        cells = dense_cells(_users_by_items(data, settings), name_of(data), settings, scale, notes)
    elif settings.layout == "wide":
        table = read_table(data, settings, notes, True, settings.missing)
        cells = wide_cells(table, settings, share, scale)
    else:
        cells = _table_cells(data, settings, share, chances, notes)
    return _in_order(cells, data, settings, notes)


def _in_order(cells: Cells, data: Any, settings: RatingSettings, notes: Notes) -> Cells:
    """Give recorded data that has no order of its own the order of its users in the file."""
    if cells.order is not None or not settings.is_recorded:
        return cells
    refuse_order_columns(settings, name_of(data))
    notes.lines.append(f"order: as in {name_of(data)}, which has no rounds or times")
    return replace(cells, order=Order(cells.users))


def _users_by_items(data: Any, settings: RatingSettings) -> Any:
    """Read a two-dimensional array, and refuse one that could also be a long table."""
    array = read_array(data, gaps=True)
    if array.ndim != 2:
        raise InputError(f"{name_of(data)} has {array.ndim} axes. Give users by items.")
    if settings.layout is None and array.shape[1] == 3:
        raise InputError(
            f"{name_of(data)} has three columns, which could be three items or (user, item, "
            f"value). Set {settings.prefix}layout to wide or long."
        )
    return array


def _long_frame(data: Any, settings: RatingSettings) -> Any:
    """An array's first three columns, as a long table."""
    import polars as pl

    array = _users_by_items(data, settings)
    if array.shape[1] < 3:
        raise InputError(
            f"{name_of(data)} has too few columns for a user, an item and a value. Give it three."
        )
    return pl.from_numpy(array[:, :3], ["user", "item", "value"], orient="row")


def _table_cells(
    data: Any, settings: RatingSettings, share: str | None, chances: bool, notes: Notes
) -> Cells:
    """Read a long table, or baskets if no key describes the data and it clearly holds them."""
    is_described = settings.layout or settings.names_columns
    if not is_described:
        if baskets.holds_baskets(data, settings):
            notes.warnings.append(
                f"{data.name} is read with a basket on each line. That is a guess, since its lines "
                f"differ in length and list the same names. Set {settings.prefix}layout to baskets "
                "to confirm it."
            )
            return baskets.basket_cells(data, settings, share, notes)
        baskets.refuse_numbered_baskets(data, settings)
    valued = settings.columns.value not in ("none", "None")
    if not valued:
        columns = settings.columns.model_copy(update={"value": None})
        settings = settings.model_copy(update={"columns": columns})
    rows = _long_frame(data, settings) if is_array(data) else data
    is_ragged = not is_described and baskets.has_ragged_lines(data, settings)
    try:
        table = read_table(rows, settings, notes, False, settings.missing)
        cells = _long_cells(table, settings, share, chances, valued)
        lacks_items = is_ragged and table.usual("item") is None
        if lacks_items and not long_columns.names_users_and_items(table):
            raise long_columns.unclear(table, " has no column that is clearly the item")
    except InputError as error:
        if not is_ragged:
            raise
        raise InputError(
            f"{error} Its lines differ in length. If each is a basket, set "
            f"{settings.prefix}layout to baskets.",
            *error.key,
        ) from None
    return cells


def _long_cells(
    table: Table, settings: RatingSettings, share: str | None, chances: bool, valued: bool
) -> Cells:
    """Read a long table, which has a row for each pair of a user and an item."""
    share_column = None if share is None else table.column(share)
    when, scale = OrderColumns.of(table, settings), scale_of(settings, chances)
    reserved = [share_column, *map(table.column, settings.columns.skipped), *when.places]
    found, guessed = long_columns.choose_columns(table, settings, reserved, chances, valued)
    used = long_columns.described(table, found)
    table = _without_anonymous_rows(table, found)

    def numbers(role: str) -> Floats:
        return table.numbers(found[role], missing=settings.missing, rated=True)[:, 0]

    values = numbers("value") if "value" in found else np.ones(table.frame.height)
    weights = numbers("weight") if "weight" in found else None
    _, (users,) = table.ids(found["user"])
    items, (columns,) = table.ids(found["item"])
    taken = [*found.values(), share_column, *map(table.column, settings.columns.skipped)]
    order = when.read(table, settings, spare_columns(table, taken))
    cells = Cells(items, users, columns, values, weights, order=order)
    if seen := _sign_of_wrong_columns(cells, guessed, not chances and "value" not in found):
        doubt = long_columns.unclear(table, f" was read with {used}, but then {seen}")
        if settings.layout is None:
            raise doubt
        table.notes.warnings.append(str(doubt))
    table.notes.warnings += doubts.lists_among(table.name, table.prefix, items)
    if "value" in found:
        scale.check(table, values[:, None], [found["value"]])
    if weights is not None:
        WEIGHTS.check(table, weights[:, None], [found["weight"]])
    table.notes.warnings += doubts.doubts_about(table.name, table.prefix, values, {})
    if len(users) > 1 and not users.any() and not (settings.layout or settings.columns.user):
        table.notes.warnings.append(f"{table.name} has one user. Check its columns: {used}.")
    if share_column is not None:
        share_names, (shares,) = table.ids(share_column)
        return replace(cells, shares=shares, share_names=share_names)
    if weights is not None and _varies(np.nan_to_num(weights), cells.visits()):
        table.notes.warnings.append(
            f"{table.name}: {table.title(found['weight'])} differs between the rows of one "
            "element, and only one of its values is used as the element's weight. If it holds no "
            f"weights of elements, name it in {table.prefix}columns.skip."
        )
    return cells


def _without_anonymous_rows(table: Table, found: dict[str, int]) -> Table:
    """Drop the rows that have no user and, if the table has no values, those with no item."""
    for role in ("user",) if "value" in found else ("user", "item"):
        empty = table.text(found[role]).is_null()
        if empty.any() and not empty.all():
            what = f"{table.name}: rows with no {table.title(found[role])} skipped"
            table.notes.count(int(empty.sum()), what)
            if 2 * empty.sum() > len(empty):
                table.notes.warnings.append(
                    f"{what}: most of them. Check {table.prefix}columns.{role}."
                )
            table = table.where(~empty.to_numpy())
    return table


def _varies(weights: Floats, users: Indices) -> bool:
    """Whether some user has more than one weight."""
    last = np.zeros(users.max() + 1)
    last[users] = weights
    return bool((last[users] != weights).any())


def _sign_of_wrong_columns(cells: Cells, guessed: set[str], is_log: bool) -> str | None:
    """Return the evidence that the guessed columns are the wrong ones, or None."""
    rows, values = len(cells.users), cells.values
    if "user" in guessed and rows > 1 and not cells.users.any():
        return f"all {rows:,} rows are of one user"
    if "item" in guessed and rows > 1 and len(cells.items) == 1:
        return f"all {rows:,} rows are of one item, {cells.items[0]}"
    is_one_to_one = 2 < rows == len(cells.items) == cells.users.max() + 1
    if is_log and is_one_to_one and {"user", "item"} <= guessed:
        return "each row has a user and an item of its own, as in a catalogue"
    if "value" not in guessed:
        return None
    if doubts.are_times(values):
        return f"the values, such as {np.nanmax(values):.0f}, look like times"
    if doubts.are_serial(values):
        return f"the values number the rows from {values.min():.0f} to {values.max():.0f}, like ids"
    if "item" in guessed and len(cells.items) <= 11 and not (values % 1).any():
        pairs = len(np.unique(cells.users.astype(np.int64) * len(cells.items) + cells.columns))
        if 2 * pairs < rows and (distinct := len(np.unique(values))) > 3 * len(cells.items):
            return (
                f"{len(cells.items)} items are rated over and over with {distinct:,} whole "
                "numbers, which look like ids"
            )
    return None
