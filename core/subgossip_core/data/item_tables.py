"""Tables that say one thing about each item: its name, or its cost."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from subgossip_core.data.notes import Notes
from subgossip_core.data.settings import TableSettings
from subgossip_core.data.tables import names
from subgossip_core.data.tables.read import read_table
from subgossip_core.data.tables.sniff import is_number
from subgossip_core.data.tables.table import Table
from subgossip_core.errors import InputError

_ID_NAMES = ("id", "sku", "code", "key", *names.USUAL["item"])
_HEADINGS = {*_ID_NAMES, *names.USUAL["label"], "nr", "description", "titel", "titre", "título"}
_NEVER_ITEMS = {"id", "sku", "isbn", "asin", "item", "items", "product", *names.USUAL["label"]}


def _columns(table: Table, role: str, is_item: Callable[[str], bool]) -> tuple[int, int]:
    """The column of the items, which is the one that holds the most of them, and the role's."""
    columns, own = range(table.width), table.usual(role)
    if table.width < 2:
        raise InputError(f"{table.name} has one column. Give an item's id and its {role}.")
    found = [sum(map(is_item, table.text(place).drop_nulls().unique())) for place in columns]
    if not any(found):
        raise InputError(f"{table.name} holds none of the items. Give it a column of their ids.")
    item = max(columns, key=lambda place: (place != own and found[place] > 0, found[place]))
    if own is None or own == item:
        others = [place for place in columns if place != item and table.title(place)]
        numeric = {p: all(map(is_number, table.text(p).drop_nulls().head(50))) for p in others}
        fitting = [place for place in others if numeric[place] == (role == "cost")] or others
        if not fitting or (role == "cost" and len(fitting) > 1):
            raise InputError(f"{table.name} has no column that is clearly the {role}. Name it so.")
        own = fitting[0]
    table.notes.lines.append(f"{table.name}: {role}s from {table.title(own)}")
    return item, own


def read_labels(data: Any, ids: list[str], notes: Notes) -> list[str]:
    """A name for each id, which keeps its own if the table has none."""
    try:
        table = read_table(data, TableSettings(), notes)
    except InputError:
        # A header that is taken for data only names an item that does not exist.
        table = read_table(data, TableSettings(header=False), notes)
    item, label = _columns(table, "label", set(ids).__contains__)
    labels = dict(zip(table.text(item), table.text(label), strict=True))
    notes.count(sum(not labels.get(id) for id in ids), f"items with no name in {table.name}")
    return [labels.get(id) or id for id in ids]


def read_costs(data: Any, is_item: Callable[[str], bool], notes: Notes) -> dict[str | int, float]:
    """The cost of each item that the table lists."""
    table = read_table(data, TableSettings(), notes)
    item, cost = _columns(table, "cost", is_item)
    costs = table.numbers(cost)[:, 0]
    if (costs <= 0).any():
        raise table.error(int((costs <= 0).argmax()), "a cost must be positive. Raise it.")
    pairs = zip(table.text(item), costs.tolist(), strict=True)
    return {name: cost for name, cost in pairs if is_item(name)}


def read_catalogue(data: Any, notes: Notes) -> dict[str, str | None]:
    """Each item's label, if it has one, by id and in the table's order."""
    table = _catalogue_table(data, notes)
    titles = [names.plain(title) for title in table.header or ()]
    named = [titles.index(name) for name in _ID_NAMES if name in titles and name != "title"]
    item = named[0] if named else 0
    label = _label_column(table, item)
    if (missing := table.text(item).is_null()).any():
        raise table.error(missing.arg_true()[0], "the id is empty. Fill or remove the row.")
    ids = table.text(item).to_list()
    if len(set(ids)) < len(ids):
        if table.header and names.is_of("user", table.header[0]):
            raise InputError(f"{table.name} looks like ratings. Name it in data, not in items.")
        notes.count(
            len(ids) - len(set(ids)), f"repeated ids in {table.name}, of which the last counts"
        )
    labelled = "no labels" if label in (None, item) else f"labels from {table.title(label or 0)}"
    notes.lines.append(f"{table.name}: ids from {table.title(item)}, {labelled}")
    return dict(zip(ids, table.text(item if label is None else label), strict=True))


def _label_column(table: Table, item: int) -> int | None:
    """Where no name says so, it is the one beside the ids."""
    if (named := table.usual("label")) is not None or table.width == 1:
        return named
    if table.header is None:
        return 1
    is_text = not all(map(is_number, table.text(int(not item)).drop_nulls().head(50)))
    return int(not item) if table.width == 2 and is_text else None


def _catalogue_table(data: Any, notes: Notes) -> Table:
    """Ids and titles are both text, so only a usual name tells a header from the first item."""
    separator = "\t" if isinstance(data, Path) and _has_an_item_a_line(data) else None
    table = read_table(data, TableSettings(header=False, separator=separator), Notes())
    first = table.header or [table.text(place)[0] or "" for place in range(table.width)]
    titles = [names.plain(cell) for cell in first]
    has_header = not is_number(first[0]) and not _HEADINGS.isdisjoint(titles)
    if has_header and table.width == 1 and not table.header and not _is_plain_heading(first[0]):
        notes.warnings.append(
            f"{table.name}: {first[0]} is taken for a header. If it is an item, write id above it."
        )
    if not has_header and table.frame.height > 2:
        ids = table.text(0).drop_nulls()
        has_header = not is_number(ids[0]) and all(map(is_number, ids[1:]))
    return read_table(data, TableSettings(header=has_header, separator=separator), notes)


def _is_plain_heading(word: str) -> bool:
    return names.plain(word) in _NEVER_ITEMS or word.casefold().endswith("id")


def _has_an_item_a_line(path: Path) -> bool:
    """Titles hold spaces, and a few hold commas, which then separate nothing."""
    try:
        lines = read_table(path, TableSettings(header=False, separator="\t"), Notes())
    except InputError:
        return False
    return lines.width == 1 and 2 * lines.text(0).str.contains("[,;|]|::").sum() < len(lines.lines)
