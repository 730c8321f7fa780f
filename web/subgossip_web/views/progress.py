"""How a run stands, in a form small enough to send several times a second."""

import numpy as np
from pydantic import BaseModel, Field

from subgossip_core.arrays import Floats
from subgossip_core.errors import plural
from subgossip_core.faults.plan import describe
from subgossip_experiment.results.record import RunRecord
from subgossip_experiment.results.summary import OVER, AlgorithmSummary, Selection, Status, Summary
from subgossip_web.views.favoured import favoured_items

_TOP_ITEMS = 15
_NAMED_ITEMS = 30


class PlayedItem(BaseModel):
    """How much of one item is played."""

    name: str
    played: float = Field(description="The mean of the scored agents' last plays.")
    best: float = Field(description="In the best fixed decision.")


class CurrentSelection(BaseModel):
    """The items that the agents' mean play favours, within the region's budgets."""

    items: list[str] = Field(description=f"The most played first, and {_NAMED_ITEMS} at most.")
    count: int


class FaultSpan(BaseModel):
    """A fault and the rounds that it covers."""

    id: int
    kind: str
    text: str
    first: int
    last: int
    in_force: bool = Field(description="In the next round to be opened.")


class Progress(BaseModel):
    """How a run stands."""

    name: str | None
    status: Status
    message: str | None
    rounds: int
    planned_rounds: int
    rounds_per_second: float | None
    max_rounds_per_second: float | None
    setting: str
    algorithm: AlgorithmSummary
    alpha: float | None = Field(description="The α of α-regret.")
    algorithm_alpha: float | None = Field(description="The algorithm's own α.")
    unproved_because: str | None = Field(description="Why its proof does not cover this run.")
    lost_messages: int | None
    late_messages: int | None = Field(description="Those that missed a deadline.")
    agent_count: int
    scored_names: list[str]
    mean_reward_ratio: float | None
    uniform_ratio: float | None
    optimum_proved: bool = Field(description="Whether the best fixed decision is proved optimal.")
    consensus_error: float | None
    playing: list[PlayedItem]
    selection: Selection | None
    current_selection: CurrentSelection | None = Field(description="Until the run is over.")
    faults: list[FaultSpan]


def setting_of(summary: Summary) -> str:
    how = "simulated" if summary.simulated else "over gRPC"
    items, agents = plural(len(summary.items), "item"), plural(len(summary.agents), "agent")
    return f"{summary.reward_kind} on {items}, {agents}, {how}"


def progress_of(record: RunRecord) -> Progress:
    summary, now = record.checked_summary, record.next_round
    spans = [
        FaultSpan(
            id=f.id,
            kind=f.kind,
            text=describe(f),
            first=f.first,
            last=f.last,
            in_force=f.meets(now, now),
        )
        for f in record.faults
        if f.first <= f.last
    ]
    played = _mean_play(record)
    return Progress(
        name=summary.name,
        status=summary.status,
        message=summary.message,
        rounds=summary.rounds,
        planned_rounds=summary.planned_rounds,
        rounds_per_second=record.recent_speed or summary.rounds_per_second,
        max_rounds_per_second=record.pace,
        setting=setting_of(summary),
        algorithm=summary.algorithm,
        alpha=summary.alpha,
        algorithm_alpha=summary.algorithm_alpha,
        unproved_because=summary.unproved_because,
        lost_messages=summary.lost_messages,
        late_messages=summary.late_messages,
        agent_count=len(summary.agents),
        scored_names=[summary.agents[id].name for id in record.problem.scored],
        mean_reward_ratio=summary.mean_reward_ratio,
        uniform_ratio=summary.uniform_ratio,
        optimum_proved=summary.best_fixed is not None and summary.best_fixed.proved,
        consensus_error=summary.consensus_error,
        playing=_top_items(summary, played),
        selection=summary.selection,
        current_selection=_current_selection(record, played),
        faults=spans,
    )


def _mean_play(record: RunRecord) -> Floats:
    """Empty before round 1."""
    agents = record.summary.agents
    played: Floats = np.mean([agents[id].decision or [] for id in record.problem.scored], axis=0)
    return played


def _current_selection(record: RunRecord, played: Floats) -> CurrentSelection | None:
    summary = record.summary
    if record.quotas is None or summary.status in OVER or not len(played):
        return None
    chosen = favoured_items(played, record.quotas)
    names = [summary.items[item] for item in chosen[:_NAMED_ITEMS]]
    return CurrentSelection(items=names, count=len(chosen))


def _top_items(summary: Summary, played: Floats) -> list[PlayedItem]:
    if summary.best_fixed is None:
        return []
    best = np.array(summary.best_fixed.decision)
    top = np.argsort(-(played + best / 2), kind="stable")[:_TOP_ITEMS]
    return [
        PlayedItem(name=summary.items[item], played=played[item], best=best[item])
        for item in sorted(top, key=lambda item: -played[item])
    ]
