"""Which of a table's columns plays which role."""

from typing import Any

from subgossip_core.errors import InputError
from subgossip_readers.tables import names, sniff
from subgossip_readers.tables.table import Table


def id_column(table: Table, missing: object = None) -> int | None:
    """Return 0 if the first column names the rows, and None if it holds values."""
    if table.header and (not table.header[0] or names.is_usual(table.header[0])):
        return 0
    cells = [cell for cell in table.text(0).drop_nulls().head(200) if cell != missing]
    return 0 if cells and not any(map(sniff.is_number, cells)) else None


def find_columns(table: Table, settings: Any, roles: list[str]) -> dict[str, int]:
    """The columns that the user named for these roles, or that have their usual names."""
    given = {role: getattr(settings.columns, role) for role in roles}
    found = {role: table.column(name) for role, name in given.items() if name is not None}
    if not found:
        _refuse_items_without_users(table)
    for role in roles:
        if role not in found and (place := table.usual(role)) not in (None, *found.values()):
            found[role] = int(place or 0)
    return found


def _refuse_items_without_users(table: Table) -> None:
    """Refuse a table that has only a column of items and a column of ratings."""
    titles = [title for title in table.header or () if title]
    items = [title for title in titles if names.is_of("item", title)]
    values = [title for title in titles if names.is_of("value", title)]
    if len(titles) == 2 and items and values and len(titles) == table.width:
        raise no_users(table, f"only {items[0]} and {values[0]}")


def no_users(table: Table, seen: str) -> InputError:
    return InputError(
        f"{table.name} has no user column: it has {seen}. Add a column that says who gave each "
        f"rating, or if one does, name it in {table.prefix}columns.user."
    )


def is_key(table: Table, titles: tuple[str, ...]) -> bool:
    """Whether the first column has one of these names and a different value in every row."""
    return names.plain(table.title(0)) in titles and table.text(0).n_unique() == table.frame.height


def spare_columns(table: Table, taken: list[int | None]) -> list[int]:
    """Return the columns that are not `taken`, except an unnamed first one of row numbers."""
    first = 1 if table.header and not table.header[0] else 0
    return [place for place in range(first, table.width) if place not in taken]
