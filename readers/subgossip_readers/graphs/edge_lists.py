"""Tables with a row for each edge, as SNAP, KONECT and spreadsheets write them."""

import re
from dataclasses import replace

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs import edge_columns, edge_doubts
from subgossip_readers.graphs.directions import as_arcs, report_arcs
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.ratings.scales import WEIGHTS
from subgossip_readers.tables.columns import find_columns, is_key, spare_columns
from subgossip_readers.tables.order import OrderColumns
from subgossip_readers.tables.table import Table

_ABOUT_A_GRAPH = re.compile(r"^%\s*a?sym\b|\b(un)?directed\b|FromNodeId|Nodes:.*Edges:", re.I)


def looks_like_edges(table: Table) -> bool:
    """Whether the table's header or comments say that its rows are edges."""
    if table.usual("source") is not None and table.usual("target") is not None:
        return True
    return bool(edge_columns.named_ends(table) or _ABOUT_A_GRAPH.search(table.comments))


def read_edge_list(reading: Reading, table: Table) -> Edges:
    """Read a table with a row for each edge, keeping self-loops and repeated edges."""
    notes, settings, weighted = table.notes, reading.settings, reading.weighted
    found = find_columns(table, settings, ["source", "target", "weight", "value"])
    if not {"source", "target"} & found.keys():
        named = edge_columns.named_ends(table) or edge_columns.prefixed_ends(table)
        found |= zip(("source", "target"), named, strict=False)
    share_column = None if reading.share is None else table.column(reading.share)
    when = OrderColumns.of(table, settings)
    spare = spare_columns(table, [*found.values(), share_column, *when.places])
    if spare[:3] == [0, 1, 2] and edge_doubts.is_connector(table, 1):
        spare.remove(1)
    lacking = len({"source", "target"} - found.keys())
    titles = (*edge_columns.EDGE_KEYS, "index", *["id"] * (not lacking))
    if 0 in spare and len(spare) > lacking and is_key(table, titles):
        spare.remove(0)
    if len(spare) > 4 and lacking:
        edge_columns.refuse_unclear_ends(table)
    if not table.header and lacking == 2 and spare[2:] and 0 not in when.places:
        if settings.format is None:
            edge_doubts.refuse_tags(table)
        if edge_doubts.starts_with_times(table):
            notes.lines.append(f"edge list: {table.title(spare.pop(0))} holds times, not nodes")
            spare = spare[:2]
        else:
            edge_doubts.doubt_first_column(table)
    for role in [role for role in ("source", "target") if role not in found]:
        if not spare:
            raise InputError(
                f"{table.name}, row {table.lines[0]}: there are too few columns for the two ends "
                "of an edge. Add one, or set the separator."
            )
        found[role] = spare.pop(0)
    source, target = found["source"], found["target"]
    rated = table.usual("user") is not None and table.usual("item") is not None
    if settings.format is None and settings.columns.source is None:
        edge_doubts.refuse_strange_ends(table, source, target)
        if lacking and not (weighted and rated):  # ratings have a warning of their own
            edge_doubts.doubt_guessed_ends(table, source, target, spare)
        if lacking and not (table.header or looks_like_edges(table)):
            edge_doubts.doubt_unused_columns(table, spare)
    weight = found.get("weight", found.get("value"))
    if weighted and weight is None:
        weight = edge_columns.unnamed_weight(table, [source, target], spare)
    edge_doubts.check_declared_edges(table)
    weights: Floats = np.ones(table.frame.height)
    used = f"ends from {table.title(source)} and {table.title(target)}"
    used += " (a guess from their order)" if lacking and table.header and spare else ""
    if weighted and weight is not None:
        values = table.numbers(weight)
        WEIGHTS.check(table, values, [weight])
        weights, used = values[:, 0], f"{used}, weights from {table.title(weight)}"
    notes.lines.append(f"edge list: {used}")
    if weighted and rated and not looks_like_edges(table):
        notes.warnings.append(
            f"{table.name} looks like ratings, and is read as edges between users and items."
            + settings.advice.ratings_read_as_edges
        )
    if re.match(r"%\s*bip\b", table.comments):  # KONECT numbers each side from 1
        (left, (ones,)), (right, (others,)) = table.ids(source), table.ids(target)
        ids = [f"left {node}" for node in left] + [f"right {node}" for node in right]
        ends = [ones, others + len(left)]
    else:
        ids, ends = table.ids(source, target)
    edge_doubts.note_star(table, ids, ends)
    order = when.read(
        table, settings, spare_columns(table, [*found.values(), share_column, weight])
    )
    edges = Edges(ids, ids, np.column_stack(ends), weights, order=order)
    if share_column is not None:
        share_names, (shares,) = table.ids(share_column)
        edges = replace(edges, shares=shares, share_names=share_names)
    if reading.directed:
        one_way, backward = edge_columns.row_directions(table)
        pairs = np.where(backward[:, None], edges.pairs[:, ::-1], edges.pairs)
        return as_arcs(replace(edges, pairs=pairs), one_way)
    return report_arcs(reading, edges, edge_columns.directed_rows(table))
