"""Ratings and chances of coverage, from a long table, a wide one, an array or a set cover file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices
from subgossip_core.data.cells import Cells, Order
from subgossip_core.data.matrices import is_array, name_of, read_array
from subgossip_core.data.notes import Notes
from subgossip_core.data.ratings import doubts
from subgossip_core.data.ratings.arrays import dense_cells, sparse_cells
from subgossip_core.data.ratings.scales import LARGEST_VALUE, Scale
from subgossip_core.data.ratings.set_cover import read_set_cover
from subgossip_core.data.ratings.sparse_tables import is_npz, read_sparse
from subgossip_core.data.ratings.wide import check_range, wide_cells
from subgossip_core.data.settings import RatingSettings, refuse_order_columns
from subgossip_core.data.tables import names, sniff
from subgossip_core.data.tables.columns import find_columns, is_key, no_users, spare_columns
from subgossip_core.data.tables.order import OrderColumns
from subgossip_core.data.tables.read import read_table
from subgossip_core.data.tables.table import Table
from subgossip_core.errors import InputError, listing

_NAME_THE_COLUMNS = (
    "Name the right ones in reward.columns, or if this reading is right, set reward.layout to long."
)


def read_cells(
    data: Any,
    settings: RatingSettings,
    share: str | None,
    chances: bool,
    notes: Notes,
    form: str = "table",
) -> Cells:
    """Users' values for items, none of them negative. `form` is what `table_format` gave.

    With `chances`, values are at most 1, default to 1, and a user may have a weight.
    """
    cells = read_signed_cells(data, settings, share, chances, notes, form)
    return scale_of(settings, chances).lift(cells, notes)


def scale_of(settings: RatingSettings, chances: bool) -> Scale:
    return Scale(1 if chances else LARGEST_VALUE, settings.negative)


def read_signed_cells(
    data: Any, settings: RatingSettings, share: str | None, chances: bool, notes: Notes, form: str
) -> Cells:
    """Like `read_cells`, before `reward.negative` is applied."""
    scale = scale_of(settings, chances)
    if form == "or-library":
        return _in_order(read_set_cover(data, notes), data, settings, notes)
    if form == "sparse" and isinstance(data, Path):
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
        rows = _long_frame(data, settings) if is_array(data) else data
        table = read_table(rows, settings, notes, False, settings.missing)
        cells = _long_cells(table, settings, share, chances, scale)
    return _in_order(cells, data, settings, notes)


def _in_order(cells: Cells, data: Any, settings: RatingSettings, notes: Notes) -> Cells:
    """A record that is no table has its users in the order of their positions."""
    if cells.order is not None or not settings.is_recorded:
        return cells
    refuse_order_columns(settings, name_of(data))
    notes.lines.append(f"order: as in {name_of(data)}, which has no rounds or times")
    return replace(cells, order=Order(cells.users))


def _users_by_items(data: Any, settings: RatingSettings) -> Any:
    """The array, if it has two axes and cannot be mistaken for a long table."""
    array = read_array(data, gaps=True)
    if array.ndim != 2:
        raise InputError(f"{name_of(data)} has {array.ndim} axes. Give users by items.")
    if settings.layout is None and array.shape[1] == 3:
        raise InputError(
            f"{name_of(data)} has three columns, which could be three items or (user, item, "
            "value). Set reward.layout to wide or long."
        )
    return array


def _long_frame(data: Any, settings: RatingSettings) -> Any:
    """An array's first three columns, as a long table."""
    import polars as pl

    array = _users_by_items(data, settings)
    if array.shape[1] < 3:
        raise InputError(f"{name_of(data)} has too few columns for a user, an item and a value.")
    return pl.from_numpy(array[:, :3], ["user", "item", "value"], orient="row")


def _long_columns(
    table: Table,
    settings: RatingSettings,
    share_column: int | None,
    when: OrderColumns,
    chances: bool,
) -> tuple[dict[str, int], set[str]]:
    """The column of each role, and the roles that were given one only by the columns' order."""
    roles = ["user", "item", "value"]
    skipped = [*map(table.column, settings.columns.skipped), *when.places]
    found = find_columns(table, settings, [*roles, "weight"] if chances else roles)
    found = {role: place for role, place in found.items() if place not in skipped}
    named = set(found)
    spare = spare_columns(table, [*found.values(), share_column, *skipped])
    others = [share_column, *skipped]
    if settings.layout is None and "item" not in found and _looks_wide(table, others):
        raise InputError(
            f"{table.name} looks wide, with a row for each user and a column for each item. "
            "Set reward.layout to wide, or to long if its columns are user, item and value.",
            "layout",
        )
    has_rival = spare[:2] == [0, 1] and not names.is_time(table.title(1))
    is_open = "user" not in named and len(spare) > len({*roles} - named)
    if is_open and has_rival and is_key(table, ("id", "index")):
        raise InputError(
            f"{table.name}: {table.title(0)} differs in every row, and may number the rows or the "
            "users. Name the users' column in reward.columns.user."
        )
    for role in roles:
        if role in found or (role == "value" and chances and (table.header or not spare)):
            continue
        if role == "user" and table.header and settings.layout is None:
            title = table.title(spare[0]) if spare else ""
            is_other = names.is_time(title) or names.is_of("value", title)
            if not spare or is_other or title.lower() == "title":
                raise no_users(table, listing(table.header))
        if not spare:
            raise InputError(
                f"{table.name}, row {table.lines[0]}: there are too few columns ({table.width}) "
                "for a user, an item and a value. Add what is missing, or set the separator."
            )
        may_be_unclear = role == "value" and table.header
        if may_be_unclear and (len(spare) > 1 or names.is_time(table.title(spare[0]))):
            raise InputError(
                f"{table.name} has no column that is clearly the value. Name it in "
                "reward.columns.value."
            )
        found[role] = spare.pop(0)
    return found, found.keys() - named


def _long_cells(
    table: Table, settings: RatingSettings, share: str | None, chances: bool, scale: Scale
) -> Cells:
    """From a row for each user and item."""
    share_column = None if share is None else table.column(share)
    when = OrderColumns.of(table, settings)
    found, guessed = _long_columns(table, settings, share_column, when, chances)
    roles = [role for role in ("user", "item", "value", "weight") if role in found]
    used = ", ".join(f"{role} from {table.title(found[role])}" for role in roles)
    table.notes.lines.append(f"long: {used}")
    numbers = {
        role: table.numbers(found[role], missing=settings.missing, rated=True) for role in roles[2:]
    }
    values = numbers["value"][:, 0] if "value" in found else np.ones(table.frame.height)
    weights = numbers["weight"][:, 0] if "weight" in found else None
    _, (users,) = table.ids(found["user"])
    items, (columns,) = table.ids(found["item"])
    taken = [*found.values(), share_column, *map(table.column, settings.columns.skipped)]
    order = when.read(table, settings, spare_columns(table, taken))
    cells = Cells(items, users, columns, values, weights, order=order)
    if settings.layout is None and (seen := _nonsense(cells, guessed)):
        raise InputError(f"{table.name} was read with {used}, but then {seen}. {_NAME_THE_COLUMNS}")
    if "value" in found:
        scale.check(table, numbers["value"], [found["value"]])
    if "weight" in found:
        check_range(table, numbers["weight"], [found["weight"]], LARGEST_VALUE)
    table.notes.warnings += doubts.doubts_about(table.name, values, {})
    if len(users) > 1 and not users.any() and not (settings.layout or settings.columns.user):
        table.notes.warnings.append(f"{table.name} has one user. Check its columns: {used}.")
    if share_column is not None:
        share_names, (shares,) = table.ids(share_column)
        return replace(cells, shares=shares, share_names=share_names)
    if weights is not None and _varies(np.nan_to_num(weights), cells.visits()):
        table.notes.warnings.append(
            f"{table.name}: {table.title(found['weight'])} differs between the rows of one "
            "element, and only one of them weighs it. If it holds no weights of elements, name it "
            "in reward.columns.skip."
        )
    return cells


def _varies(weights: Floats, users: Indices) -> bool:
    """Whether some user has more than one weight."""
    last = np.zeros(users.max() + 1)
    last[users] = weights
    return bool((last[users] != weights).any())


def _nonsense(cells: Cells, guessed: set[str]) -> str | None:
    """What shows that the columns which were guessed are the wrong ones, if anything does."""
    rows, values = len(cells.users), cells.values
    if "user" in guessed and rows > 1 and not cells.users.any():
        return f"all {rows:,} rows are of one user"
    if "item" in guessed and rows > 1 and len(cells.items) == 1:
        return f"all {rows:,} rows are of one item, {cells.items[0]}"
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


def _looks_wide(table: Table, others: list[int | None]) -> bool:
    """Whether the columns, apart from these others, could each be an item."""
    columns = [place for place in range(table.width) if place not in others]
    if len(columns) != 3 and len(columns) != 4:
        return len(columns) > 4
    second = table.text(columns[1])
    numeric = all(map(sniff.is_number, second.drop_nulls().head(200)))
    once_each = table.text(columns[0]).n_unique() == table.frame.height
    # Ids are whole and never absent, and values often are not.
    fractional = any(table.text(place).str.contains(r"^\d*[.,]\d+$").any() for place in columns[:2])
    return numeric and (once_each or fractional or second.has_nulls())
