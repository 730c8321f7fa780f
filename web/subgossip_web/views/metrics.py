"""A run's series, as JSON and as CSV."""

import csv
import io
import math
from collections.abc import Iterator

from pydantic import BaseModel, Field

from subgossip_core.runs.series import Series
from subgossip_core.storage.record import Record

Line = list[float | None]
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Metrics(BaseModel):
    """Each list of numbers has one for each of `rounds`. Rewards are totals up to that round."""

    epoch: int = Field(description="Rises with each rollback, which takes back later points.")
    agents: list[int] = Field(description="The scored agents, each with a list in the last three.")
    next_after: int | None = Field(
        default=None, description="The `after` of the next page, if any."
    )
    rounds: list[int]
    consensus_error: Line
    best_reward: Line
    uniform_ratio: Line
    reward: list[Line]
    reward_ratio: list[Line]
    alpha_regret: list[Line]


def metrics_of(record: Record, series: Series) -> Metrics:
    return Metrics(
        epoch=record.epoch,
        agents=record.problem.scored.tolist(),
        rounds=series.rounds.tolist(),
        consensus_error=series.consensus_error.tolist(),
        best_reward=series.best.tolist(),
        uniform_ratio=series.ratios(series.uniform).tolist(),
        reward=series.rewards.T.tolist(),
        reward_ratio=series.ratios(series.rewards).T.tolist(),
        alpha_regret=series.regrets(record.summary.alpha).T.tolist(),
    )


def as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def _csv(rows: list[list[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [as_text(c) if isinstance(c, str) else "" if _is_nan(c) else c for c in row] for row in rows
    )
    return text.getvalue()


def _is_nan(cell: object) -> bool:
    return isinstance(cell, float) and math.isnan(cell)


def series_csv(record: Record) -> Iterator[str]:
    """A row for each stored round and scored agent."""
    series, names, scored = record.series, record.problem.network.names, record.problem.scored
    each_agent = series.rewards, series.ratios(series.rewards), series.regrets(record.summary.alpha)
    yield "round,agent,name,reward,reward_ratio,alpha_regret,consensus_error,best_reward\r\n"
    for row, round in enumerate(series.rounds.tolist()):
        shared = series.consensus_error[row].item(), series.best[row].item()
        agents = zip(scored.tolist(), *(table[row].tolist() for table in each_agent), strict=True)
        yield _csv([[round, id, names[id], *own, *shared] for id, *own in agents])


def decisions_csv(record: Record) -> str:
    """A row for each item: the best fixed decision, and each agent's last play."""
    summary, dataset = record.summary, record.problem.dataset
    columns = {f"agent {a.name}": a.decision for a in summary.agents if a.decision is not None}
    if summary.best_fixed:
        columns = {"best_fixed": summary.best_fixed.decision} | columns
    rows = zip(dataset.ids, dataset.labels, *columns.values(), strict=True)
    return _csv([["id", "item", *columns], *map(list, rows)])
