"""Tables that say one thing about each item: its name, or its cost."""

from typing import Any

from subgossip_core.data.remarks import Remarks
from subgossip_core.data.table import Table
from subgossip_core.data.table_files import read_table
from subgossip_core.errors import InputError
from subgossip_core.experiment.schema import TableSettings


def _read(data: Any, remarks: Remarks, header: bool | None, what: str) -> Table:
    table = read_table(data, TableSettings(header=header), remarks)
    if table.width < 2:
        raise InputError(f"{table.name} has one column. Give an item's id and its {what}.")
    return table


def _columns(table: Table, role: str) -> tuple[int, int]:
    """The role's column and the ids'. Unless their names say otherwise, the ids come first."""
    own, item = table.usual(role), table.usual("item")
    if own is None or (own == 0 and item in (None, 0)):
        own = 0 if item == 1 else 1
    return own, 0 if item is None or item == own else item


def read_labels(data: Any, ids: list[str], remarks: Remarks) -> list[str]:
    """A name for each id, which keeps its own if the table has none."""
    try:
        table = _read(data, remarks, None, "name")
    except InputError:
        # A header that is taken for data only names an item that does not exist.
        table = _read(data, remarks, False, "name")
    label, item = _columns(table, "label")
    labels = dict(zip(table.text(item), table.text(label), strict=True))
    unnamed = sum(not labels.get(id) for id in ids)
    if unnamed == len(ids):
        raise InputError(
            f"{table.name} names none of the items, whose ids look like {ids[0]}. "
            "Put their ids in its first column."
        )
    remarks.count(unnamed, f"items with no name in {table.name}")
    return [labels.get(id) or id for id in ids]


def read_costs(data: Any, remarks: Remarks) -> dict[str | int, float]:
    table = _read(data, remarks, None, "cost")
    cost, item = _columns(table, "cost")
    costs = table.numbers(cost)[:, 0]
    if (costs <= 0).any():
        raise table.error(int((costs <= 0).argmax()), "a cost must be positive. Raise it.")
    return dict(zip(table.text(item), costs.tolist(), strict=True))
