"""Reading a table of names or of costs for items that are already known."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import polars as pl

from subgossip_core.errors import InputError, listing
from subgossip_readers.catalogues import columns, headings
from subgossip_readers.catalogues.advice import reworded, without_keys
from subgossip_readers.catalogues.read import labels_by_id
from subgossip_readers.catalogues.settings import CatalogueSettings
from subgossip_readers.catalogues.sources import read_item_table
from subgossip_readers.notes import Notes
from subgossip_readers.tables.table import Table


def _read(data: Any, role: str, is_item: Callable[[str], bool], notes: Notes) -> Table:
    """Read the table. The known item ids help to detect its separator and its header."""
    settings, own = CatalogueSettings(), Notes()
    table = read_item_table(data, settings, own)
    if table.width == 1 and table.separator is not None and table.text(0).str.contains(" ").any():
        settings, own = CatalogueSettings(separator="spaces"), Notes()
        table = read_item_table(data, settings, own)
    if table.separator is not None and table.header and is_item(table.header[0]):
        own = Notes()
        table = read_item_table(data, settings.model_copy(update={"header": False}), own)
    if table.width < 2:
        raise InputError(f"{table.name} has one column. Give an item's id and its {role}.")
    notes.lines += own.lines
    notes.warnings += own.warnings
    return replace(table, notes=notes)


def _columns(table: Table, role: str, is_item: Callable[[str], bool]) -> tuple[int, int]:
    """Return the column that holds the most known items, and the column of labels or costs."""
    plain, own = columns.plain_columns(table), table.usual(role)
    found = {place: sum(map(is_item, table.text(place).drop_nulls().unique())) for place in plain}
    if not any(found.values()):
        raise InputError(f"{table.name} holds none of the items. Give it a column of their ids.")
    named = columns.named_id_columns(table)
    item = max(plain, key=lambda p: (p != own and found[p] > 0, found[p], p in named))
    if role == "label":
        own = columns.find_label_column(table, item)[0]
    if own is None or own == item:
        others = [place for place in plain if place != item and table.title(place)]
        fitting = [p for p in others if columns.is_numeric(table, p) == (role == "cost")] or others
        if not fitting or (role == "cost" and len(fitting) > 1):
            raise InputError(
                f"{table.name} has no column that is clearly the {role}. Give that column the "
                f"header {role}."
            )
        own = fitting[0]
    table.notes.lines.append(f"{table.name}: {role}s from {table.title(own)}")
    return item, own


def read_labels(data: Any, ids: list[str], notes: Notes) -> list[str]:
    """Return a label for each id. An id that the table does not name is its own label."""
    is_item = set(ids).__contains__
    with reworded(notes, without_keys) as own:
        table = _read(data, "label", is_item, own)
        item, label = _columns(table, "label", is_item)
        cells = table.text(item)
        differing = len(columns.conflicting_ids(cells, table.text(label)))
        is_named = headings.label_rank(table.title(label)) is not None
        if not is_named and differing > max(1, cells.n_unique() / 5):
            raise InputError(
                f"{table.name} looks like ratings or a log, and not like a table of names: its "
                f"items repeat, with other values in {table.title(label)}. Give a table with a "
                "row for each item, and the columns id and name."
            )
        labels = labels_by_id(table, cells, label)
    notes.count(sum(not labels.get(id) for id in ids), f"items with no name in {table.name}")
    return [labels.get(id) or id for id in ids]


def read_costs(data: Any, is_item: Callable[[str], bool], notes: Notes) -> dict[str | int, float]:
    """The cost of each item that the table lists."""
    with reworded(notes, without_keys) as own:
        table = _read(data, "cost", is_item, own)
        item, cost = _columns(table, "cost", is_item)
        costs = table.numbers(cost)[:, 0]
        if (costs <= 0).any():
            raise table.error(int((costs <= 0).argmax()), "a cost must be positive. Raise it.")
        if len(differing := columns.conflicting_ids(table.text(item), pl.Series(costs))):
            own.warnings.append(
                f"{table.name} gives several costs to some items, of which the last counts: "
                f"{listing(differing)}. Keep one row for each."
            )
    pairs = zip(table.text(item), costs.tolist(), strict=True)
    return {name: cost for name, cost in pairs if is_item(name)}
