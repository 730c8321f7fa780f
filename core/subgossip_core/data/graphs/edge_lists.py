"""Tables with a row for each edge, as SNAP, KONECT and spreadsheets write them."""

import re

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.data.cells import Edges
from subgossip_core.data.graphs import edge_doubts
from subgossip_core.data.ratings.scales import LARGEST_VALUE
from subgossip_core.data.ratings.wide import check_range
from subgossip_core.data.settings import TableSettings
from subgossip_core.data.tables.columns import find_columns, is_key, spare_columns
from subgossip_core.data.tables.order import OrderColumns
from subgossip_core.data.tables.table import Table
from subgossip_core.errors import InputError

_END = re.compile(r"(node|id|vertex|protein|character|author)[ _]?(id)?[ _]?[12ab]", re.I)
_ABOUT_A_GRAPH = re.compile(r"^%\s*a?sym\b|\b(un)?directed\b|FromNodeId|Nodes:.*Edges:", re.I)


def looks_like_edges(table: Table) -> bool:
    """Whether the table's header or comments say that its rows are edges."""
    if table.usual("source") is not None and table.usual("target") is not None:
        return True
    ends = [title for title in table.header or () if _END.fullmatch(title)]
    return len(ends) == 2 or bool(_ABOUT_A_GRAPH.search(table.comments))


def read_edge_list(
    table: Table, settings: TableSettings, weighted: bool, share: str | None
) -> Edges:
    """The edges as listed, loops and repeats included."""
    notes = table.notes
    found = find_columns(table, settings, ["source", "target", "weight", "value"])
    named_ends = [place for place, title in enumerate(table.header or ()) if _END.fullmatch(title)]
    if len(named_ends) == 2 and not {"source", "target"} & found.keys():
        found["source"], found["target"] = named_ends
    share_column = None if share is None else table.column(share)
    when = OrderColumns.of(table, settings)
    spare = spare_columns(table, [*found.values(), share_column, *when.places])
    if spare[:3] == [0, 1, 2] and edge_doubts.is_connector(table, 1):
        spare.remove(1)
    lacking = len({"source", "target"} - found.keys())
    titles = ("edge", "link", "index") if lacking else ("edge", "link", "index", "id")
    if 0 in spare and len(spare) > lacking and is_key(table, titles):
        spare.remove(0)
    if len(spare) > 4 and not {"source", "target"} <= found.keys():
        raise InputError(
            f"{table.name} has {table.width} columns, and looks like a matrix. Give a row for "
            "each edge, or name the two ends in columns.source and columns.target."
        )
    if (
        not table.header
        and not {"source", "target"} & found.keys()
        and spare[2:]
        and 0 not in when.places
    ):
        if settings.format is None:
            edge_doubts.refuse_tags(table)
        if edge_doubts.starts_with_times(table):
            notes.lines.append(f"edge list: {table.title(spare.pop(0))} holds times, not nodes")
            spare = spare[:2]
        else:
            edge_doubts.doubt_first_column(table)
    for role in ("source", "target"):
        if role not in found and not spare:
            raise InputError(
                f"{table.name}, row {table.lines[0]}: there are too few columns for the two ends "
                "of an edge. Add one, or set the separator."
            )
        if role not in found:
            found[role] = spare.pop(0)
    if settings.format is None and settings.columns.source is None:
        edge_doubts.refuse_strange_ends(table, found["source"], found["target"])
    unnamed = spare[0] if spare and not table.header else None
    weight = found.get("weight", found.get("value", unnamed))
    guessed = weight is not None and not {"weight", "value"} & found.keys()
    if weighted and guessed and edge_doubts.is_not_weights(table, spare[0]):
        weight, spare = None, []
    edge_doubts.check_declared_edges(table)
    weights: Floats = np.ones(table.frame.height)
    used = f"ends from {table.title(found['source'])} and {table.title(found['target'])}"
    if weighted and weight is not None:
        values = table.numbers(weight)
        check_range(table, values, [weight], LARGEST_VALUE)
        weights, used = values[:, 0], f"{used}, weights from {table.title(weight)}"
    elif weighted and spare:
        notes.warnings.append(
            f"every edge of {table.name} has weight 1. If {table.title(spare[0])} holds weights, "
            "name it in columns.weight."
        )
    notes.lines.append(f"edge list: {used}")
    rated = table.usual("user") is not None and table.usual("item") is not None
    if weighted and rated and not looks_like_edges(table):
        notes.warnings.append(
            f"{table.name} looks like ratings, and is read as edges between users and items. "
            "To pick items for users, set reward.kind to facility-location."
        )
    if re.match(r"%\s*bip\b", table.comments):  # KONECT numbers each side from 1
        (left, (ones,)), (right, (others,)) = table.ids(found["source"]), table.ids(found["target"])
        ids = [f"left {node}" for node in left] + [f"right {node}" for node in right]
        ends = [ones, others + len(left)]
    else:
        ids, ends = table.ids(found["source"], found["target"])
    edge_doubts.note_star(table, ids, ends)
    order = when.read(
        table, settings, spare_columns(table, [*found.values(), share_column, weight])
    )
    if share_column is None:
        return Edges(ids, ids, np.column_stack(ends), weights, order=order)
    share_names, (shares,) = table.ids(share_column)
    return Edges(ids, ids, np.column_stack(ends), weights, shares, share_names, order)
