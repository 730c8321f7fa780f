"""Ratings and chances of coverage, from a long table, a wide one or an array."""

from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.data import sniff
from subgossip_core.data.cells import Cells
from subgossip_core.data.matrices import is_array, name_of, read_array
from subgossip_core.data.remarks import Remarks
from subgossip_core.data.table import Table
from subgossip_core.data.table_files import read_table
from subgossip_core.data.wide import check_range, is_outsized, out_of_range, wide_cells
from subgossip_core.errors import InputError
from subgossip_core.experiment.schema import RewardSettings

LARGEST_VALUE = 1e100


def read_cells(
    data: Any, settings: RewardSettings, site: str | None, chances: bool, remarks: Remarks
) -> Cells:
    """With `chances`, values are at most 1, default to 1, and a user may have a weight."""
    most = 1 if chances else LARGEST_VALUE
    if sparse.issparse(data):
        return _array_cells(sparse.coo_array(data), "the array", most)
    if is_array(data):
        array = read_array(data, gaps=True)
        if array.ndim != 2:
            raise InputError(f"{name_of(data)} has {array.ndim} axes. Give users by items.")
        if settings.layout is None and array.shape[1] == 3:
            raise InputError(
                f"{name_of(data)} has three columns, which could be three items or (user, item, "
                "value). Set reward.layout to wide or long."
            )
        if settings.layout != "long":
            absent = np.isnan(array) | (array == settings.missing)
            cells = _array_cells(sparse.coo_array(np.where(absent, 0, array)), name_of(data), most)
            ends = (0, 1, array.shape[1] - 1) if settings.layout is None else ()
            if any(is_outsized(end, cells.columns, cells.values, len(array)) for end in ends):
                raise InputError(
                    f"{name_of(data)} has a column that looks like ids or times. Set reward.layout "
                    "to long if its rows are (user, item, value), or else to wide."
                )
            return cells
        import polars as pl

        if array.shape[1] < 3:
            raise InputError(
                f"{name_of(data)} has too few columns for a user, an item and a value."
            )
        data = pl.from_numpy(array[:, :3], ["user", "item", "value"], orient="row")
    table = read_table(data, settings, remarks, settings.layout == "wide", settings.missing)
    if settings.layout == "wide":
        return wide_cells(table, settings.columns.user, site, settings.missing, most)
    return _long_cells(table, settings, site, chances, most)


def _array_cells(array: Any, name: str, most: float) -> Cells:
    wrong = np.flatnonzero(~((array.data >= 0) & (array.data <= most)))
    if wrong.size:
        row, column, value = array.row[wrong[0]], array.col[wrong[0]], array.data[wrong[0]]
        raise InputError(f"{name}[{row}, {column}] {out_of_range(value, most)}")
    items = [str(item) for item in range(array.shape[1])]
    return Cells(items, array.row, array.col, array.data.astype(float))


def find_columns(table: Table, settings: Any, roles: list[str]) -> dict[str, int]:
    """The columns that the user named for these roles, or that have their usual names."""
    given = {role: getattr(settings.columns, role) for role in roles}
    found = {role: table.column(name) for role, name in given.items() if name is not None}
    for role in roles:
        if role not in found and (place := table.usual(role)) not in (None, *found.values()):
            found[role] = int(place or 0)
    return found


def spare_columns(table: Table, taken: list[int | None]) -> list[int]:
    """The other columns, apart from an unnamed first one, which numbers the rows."""
    first = 1 if table.header and not table.header[0] else 0
    return [place for place in range(first, table.width) if place not in taken]


def _long_cells(
    table: Table, settings: RewardSettings, site: str | None, chances: bool, most: float
) -> Cells:
    roles = ["user", "item", "value"]
    found = find_columns(table, settings, [*roles, "weight"] if chances else roles)
    site_column = None if site is None else table.column(site)
    spare = spare_columns(table, [*found.values(), site_column])
    if settings.layout is None and "item" not in found and _looks_wide(table, site_column):
        raise InputError(
            f"{table.name} looks wide, with a row for each user and a column for each item. "
            "Set reward.layout to wide, or to long if its columns are user, item and value.",
            "layout",
        )
    for role in roles:
        if role in found or (role == "value" and chances and (table.header or not spare)):
            continue
        if not spare:
            raise InputError(
                f"{table.name}, row {table.lines[0]}: there are too few columns ({table.width}) "
                "for a user, an item and a value. Add what is missing, or set the separator."
            )
        if role == "value" and table.header and (len(spare) > 1 or _is_time(table, spare[0])):
            raise InputError(
                f"{table.name} has no column that is clearly the value. Name it in "
                "reward.columns.value."
            )
        found[role] = spare.pop(0)
    used = ", ".join(
        f"{role} from {table.title(found[role])}" for role in [*roles, "weight"] if role in found
    )
    table.remarks.notes.append(f"long: {used}")

    def numbers(role: str, largest: float) -> Any:
        values = table.numbers(found[role], missing=settings.missing, rated=True)
        check_range(table, values, [found[role]], largest)
        return values[:, 0]

    values = numbers("value", most) if "value" in found else np.ones(table.frame.height)
    weights = numbers("weight", LARGEST_VALUE) if "weight" in found else None
    _, (users,) = table.ids(found["user"])
    items, (columns,) = table.ids(found["item"])
    if site_column is None:
        return Cells(items, users, columns, values, weights)
    site_names, (sites,) = table.ids(site_column)
    return Cells(items, users, columns, values, weights, sites, site_names)


def _is_time(table: Table, column: int) -> bool:
    return any(word in table.title(column).lower() for word in ("time", "date"))


def _looks_wide(table: Table, site: int | None) -> bool:
    columns = [place for place in range(table.width) if place != site]
    if len(columns) != 3 and len(columns) != 4:
        return len(columns) > 4
    second = table.text(columns[1])
    numeric = all(map(sniff.is_number, second.drop_nulls().head(200)))
    once_each = table.text(columns[0]).n_unique() == table.frame.height
    # Ids are whole and never absent, and values often are not.
    fractional = any(table.text(place).str.contains(r"^\d*[.,]\d+$").any() for place in columns[:2])
    return numeric and (once_each or fractional or second.has_nulls())
