"""Which columns of a long table hold the users, the items and the values.

A column gets its role from the user's keys, or else from its usual name. Failing both, it is
guessed from the words of its name or from its place, and the guess is said aloud.
"""

from subgossip_core.errors import InputError, listing
from subgossip_readers.ratings.wide import evidence_of_width
from subgossip_readers.settings import RatingSettings
from subgossip_readers.tables import names
from subgossip_readers.tables.columns import find_columns, is_key, no_users, spare_columns
from subgossip_readers.tables.order import usual_order_columns
from subgossip_readers.tables.table import Table

_SAMPLE_ROWS = 200
_SHOWN_COLUMNS = 20
_VALUE_LIKE = r"(?i)^([-+−$€£]?[.,]?\d|(yes|no|y|n|true|false|(dis)?liked?|up|down)$)"


def described(table: Table, places: dict[str, int]) -> str:
    """Say which column each of these roles is taken from."""
    roles = (role for role in ("user", "item", "value", "weight") if role in places)
    return ", ".join(f"{role} from {table.title(places[role])}" for role in roles)


def choose_columns(
    table: Table, settings: RatingSettings, reserved: list[int | None], chances: bool, valued: bool
) -> tuple[dict[str, int], set[str]]:
    """Assign columns to roles, except `reserved` ones. `valued` is false if no value is read.

    Return the column of each role, and the roles that neither a key nor a header identified.
    """
    roles = ["user", "item", *["value"] * valued, *["weight"] * chances]
    found = find_columns(table, settings, roles)
    found = {role: place for role, place in found.items() if place not in reserved}
    if "user" in found and found["user"] == found.get("item"):
        raise unclear(table, f": {table.title(found['user'])} cannot be both the user and the item")
    if settings.columns.user is None and _user_is_a_kind_of_event(table, found):
        del found["user"]
    named = set(found)
    spare = spare_columns(table, [*found.values(), *reserved])
    in_order = dict(zip([role for role in roles[:2] if role not in found], spare, strict=False))
    hinted = _hinted_columns(table, found, spare, in_order)
    is_log = {"user", "item"} <= {*found, *hinted}
    if settings.layout is None and "item" not in found and not is_log:
        _refuse_unclear_layout(table, settings, reserved)
    if "user" not in named and "user" not in hinted and len(spare) > len({*roles[:3]} - named):
        _refuse_row_numbers(table, spare)
    found |= hinted
    spare = [place for place in spare if place not in hinted.values()]
    for role in roles[:2]:
        if role not in found:
            found[role] = _next_in_order(table, settings, role, spare)
    if valued and "value" not in found and not (chances and table.header):
        found |= _value_column(table, settings, spare)
    guesses = {role: place for role, place in found.items() if role not in named}
    is_plain = all(found[role] == place for role, place in in_order.items())
    table.notes.lines.append(f"long: {described(table, found)}")
    if "value" not in found:
        others = listing(map(table.title, spare))
        table.notes.lines.append(
            f"{table.name}: no column is read as the value, so each row counts as 1"
            + (f", whatever it holds in {others}" if others and valued else "")
        )
    if guesses:
        _report_guesses(table, guesses, spare, is_plain)
    return found, set(guesses)


def unclear(table: Table, doubt: str, more_advice: str = "") -> InputError:
    """Make an error that lists the table's columns and the keys with which to choose among them."""
    first = table.frame[:1, :_SHOWN_COLUMNS].row(0)
    cells = ["empty" if cell is None else repr(str(cell)[:24]) for cell in first]
    seen = ", ".join(f"{table.title(place)} ({cell})" for place, cell in enumerate(cells))
    rest = f" and {table.width - len(cells):,} more" if table.width > len(cells) else ""
    return InputError(
        f"{table.name}{doubt}. Its columns, with their first cells, are {seen}{rest}. "
        f"Name the right columns in {table.prefix}columns.user, {table.prefix}columns.item and "
        f"{table.prefix}columns.value, by name or by position from 1. With value: none, each row "
        f"counts as 1.{more_advice}"
    )


def names_users_and_items(table: Table) -> bool:
    """Whether the header suggests both a column of users and one of items."""
    roles = {names.suggested_role(title) for title in table.header or ()}
    return "item" in roles and bool(roles & {"user", "basket"})


def _user_is_a_kind_of_event(table: Table, found: dict[str, int]) -> bool:
    """Whether a column called event holds a log's event types, not elements to be covered."""
    if "user" not in found or table.title(found["user"]).casefold() != "event":
        return False
    return any(names.suggested_role(title) in ("user", "basket") for title in table.header or ())


def _hinted_columns(
    table: Table, found: dict[str, int], spare: list[int], in_order: dict[str, int]
) -> dict[str, int]:
    """The users' and the items' columns, where the words of their names suggest them.

    Of several, the one that stands in its role's usual place, `in_order`, is taken.
    """
    suggested: dict[str | None, list[int]] = {"user": [], "item": [], "basket": []}
    for place in spare if table.header else ():
        suggested.setdefault(names.suggested_role(table.title(place)), []).append(place)
    has_users = "user" in found or suggested["user"]
    if "item" not in found and suggested["item"] and suggested["basket"] and has_users:
        orders = table.title(suggested["basket"][0])
        if spare[0] == suggested["basket"][0] and table.width > 3:
            raise unclear(table, f" has both customers and {orders}, and either could be the user")
    if not suggested["user"] or in_order.get("user") in suggested["basket"]:
        suggested["user"] = suggested["basket"]
    return {
        role: in_order[role] if in_order.get(role) in suggested[role] else suggested[role][0]
        for role in ("user", "item")
        if role not in found and suggested[role]
    }


def _refuse_unclear_layout(
    table: Table, settings: RatingSettings, reserved: list[int | None]
) -> None:
    """Refuse a table whose columns are too many, or of the wrong kind, to be taken in order."""
    columns = [place for place in range(table.width) if place not in reserved]
    if len(columns) < 3 or (len(columns) < 5 and _begins_with_ids(table, columns)):
        return
    if evidence := evidence_of_width(table):
        raise InputError(
            f"{table.name} looks wide, with a row for each user and a column for each item, since "
            f"{evidence}. If it is, set {table.prefix}layout to wide. If each row is one rating, "
            f"name its columns in {table.prefix}columns.user, {table.prefix}columns.item and "
            f"{table.prefix}columns.value.",
            "layout",
        )
    raise unclear(
        table,
        " has no column that is clearly the item",
        f" If each row is a user and each column an item, set {table.prefix}layout to wide."
        + settings.advice.rows_may_be_edges,
    )


def _begins_with_ids(table: Table, columns: list[int]) -> bool:
    """Whether the first two columns could be the users and the items of a long table."""
    second = table.text(columns[1])
    if not table.holds_numbers(columns[1]):
        return True
    once_each = table.text(columns[0]).n_unique() == table.frame.height
    # Ids are whole and never absent, and values often are not.
    fractional = any(table.text(place).str.contains(r"^\d*[.,]\d+$").any() for place in columns[:2])
    return not (once_each or fractional or second.has_nulls())


def _refuse_row_numbers(table: Table, spare: list[int]) -> None:
    if spare[:2] == [0, 1] and not names.is_time(table.title(1)) and is_key(table, ("id", "index")):
        raise InputError(
            f"{table.name}: {table.title(0)} differs in every row, and may number the rows or the "
            f"users. Name the users' column in {table.prefix}columns.user."
        )


def _next_in_order(table: Table, settings: RatingSettings, role: str, spare: list[int]) -> int:
    """Take the first unused column for the users or the items, unless it clearly does not fit."""
    if role == "user" and table.header and settings.layout is None:
        title = table.title(spare[0]) if spare else ""
        is_other = names.is_time(title) or names.is_of("value", title)
        if not spare or is_other or title.lower() == "title":
            raise no_users(table, listing(table.header, _SHOWN_COLUMNS))
    if not spare:
        raise InputError(
            f"{table.name}, row {table.lines[0]}: there are too few columns ({table.width}) "
            "for a user and an item. Add what is missing, or set the separator."
        )
    if role == "item" and table.holds_dates(spare[0]):
        raise unclear(
            table,
            f": {table.title(spare[0])} is in the usual position of the items, but holds dates",
        )
    return spare.pop(0)


def _value_column(table: Table, settings: RatingSettings, spare: list[int]) -> dict[str, int]:
    """Choose the only unused column that could hold values. The result is empty if none could."""
    possible = [place for place in spare if _could_be_values(table, place, settings.missing)]
    if not table.header and spare and spare[0] not in possible:
        raise unclear(
            table,
            f": {table.title(spare[0])} is in the usual position of the values, but holds none",
        )
    if table.header and possible and (len(spare) > 1 or names.is_time(table.title(spare[0]))):
        titles = listing(map(table.title, possible))
        raise unclear(table, f" has no column that is clearly the value, though {titles} could be")
    return {"value": spare.pop(0)} if possible else {}


def _could_be_values(table: Table, column: int, missing: object) -> bool:
    title = table.title(column)
    if table.frame.dtypes[column].is_nested() or table.holds_dates(column):
        return False
    if table.header and names.is_id_or_calendar(title):
        return False
    is_called_time = column in usual_order_columns(table, "time")
    if is_called_time or (names.is_time(title) and table.holds_times(column)):
        return False
    cells = table.text(column).drop_nulls()
    cells = cells.filter(cells.str.to_lowercase() != str(missing).lower()).head(_SAMPLE_ROWS)
    return bool(2 * cells.str.contains(_VALUE_LIKE).sum() >= max(1, len(cells)))


def _report_guesses(table: Table, roles: dict[str, int], unused: list[int], is_plain: bool) -> None:
    """Warn of guessed roles, or only note them if they are in the usual order with no rival."""
    has_rivals = any(
        not table.frame.dtypes[place].is_nested() and not table.holds_times(place)
        for place in unused[:_SHOWN_COLUMNS]
    )
    (table.notes.warnings if has_rivals or not is_plain else table.notes.lines).append(
        f"{table.name}: it is a guess to take the {described(table, roles)}. If that is wrong, "
        f"name the right columns in {table.prefix}columns."
    )
