"""Tables of a run's series, links and decisions, as dicts of columns and as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from subgossip_core.arrays import Indices, Mask
from subgossip_core.engine.totals import COUNTS
from subgossip_core.network.graph import Network
from subgossip_experiment.results.recent import recent_reward_ratios
from subgossip_experiment.results.record import RunRecord

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_ONCE = 4096


def series_table(record: RunRecord) -> dict[str, Any]:
    """A row for each stored round and scored agent."""
    series, scored = record.series, record.problem.scored
    return {
        "round": series.rounds.repeat(len(scored)),
        "agent": np.tile(scored, len(series)),
        "reward": series.rewards.ravel(),
        "reward_ratio": series.ratios(series.rewards).ravel(),
        "alpha_regret": series.regrets(record.summary.alpha).ravel(),
        "consensus_error": series.consensus_error.repeat(len(scored)),
        "best_reward": series.best.repeat(len(scored)),
        "recent_reward_ratio": recent_reward_ratios(record, series).ravel(),
        "seconds": series.seconds.repeat(len(scored)),
    }


def _used_edges(network: Network) -> Mask:
    """Which edges carry messages from their tail to their head in any round."""
    if network.active is None:
        return np.ones(len(network.tails), dtype=bool)
    return np.asarray(network.active.any(axis=0))


def links_table(record: RunRecord, edges: Indices) -> dict[str, Any]:
    """A row for each link in `edges`, with the messages of both its directions counted.

    A one-way link carries messages from its source to its target.
    """
    network, totals = record.problem.network, record.totals
    used = _used_edges(network)
    edges = np.where(used[edges], edges, network.reverse[edges])
    tails, both = network.tails[edges], np.stack([edges, network.reverse[edges]])
    table = {"source": tails, "target": network.heads[edges], "weight": network.weights[edges]}
    one_way = ~used[network.reverse[edges]]
    if totals is None:
        counts = dict.fromkeys(("messages", "lost", "late"), 0 * edges)
        return table | counts | {"round_ms": 0.0 * edges, "one_way": one_way}
    if totals.sent is None:  # in earlier formats, an agent sent as many on each of its links
        messages = 2 * totals.counts[tails, COUNTS.index("messages")] // network.degrees[tails]
    else:
        messages = totals.sent[both].sum(axis=0)
    waits = totals.wait_ms[both]  # at the source, and at the target
    return table | {
        "messages": messages,
        "lost": totals.lost[both].sum(axis=0),
        "late": totals.late[both].sum(axis=0),
        "round_ms": np.where(one_way, waits[1], waits.mean(axis=0)),
        "one_way": one_way,
    }


def decisions_table(record: RunRecord) -> dict[str, Any]:
    """A row for each item: the best fixed decision, and each agent's last play."""
    summary, dataset = record.summary, record.problem.dataset
    best = {"best_fixed": summary.best_fixed.decision} if summary.best_fixed else {}
    plays = {f"agent {a.name}": a.decision for a in summary.agents if a.decision is not None}
    return {"id": dataset.ids, "item": dataset.labels} | best | plays


def spreadsheet_safe(cell: Any) -> Any:
    """Escape text that a spreadsheet would run as a formula, and turn NaN into an empty cell."""
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
    return "" if cell != cell else cell


def csv_of(rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    """Yield the rows as CSV in chunks, so that a long table can be streamed."""
    remaining = iter(rows)
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        text = io.StringIO()
        csv.writer(text).writerows(map(spreadsheet_safe, row) for row in some)
        yield text.getvalue()


def table_csv(table: dict[str, Any]) -> Iterator[str]:
    return csv_of(chain([table], zip(*table.values(), strict=True)))
