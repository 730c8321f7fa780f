"""A run's current status and figures, small enough to send several times a second."""

from typing import Literal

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
    """One item's share in the agents' plays and in the best fixed decision."""

    name: str
    played: float = Field(description="The mean of the honest scored agents' last plays.")
    best: float = Field(description="Its share in the best fixed decision.")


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
    in_force: bool = Field(description="Whether it applies in the next round.")


class Progress(BaseModel):
    """A run's current status, headline figures, most played items and faults."""

    name: str | None
    status: Status
    message: str | None
    rounds: int
    planned_rounds: int
    seconds: float | None = Field(description="The time that the rounds played have taken.")
    clock: Literal["virtual", "measured"] | None
    rounds_per_second: float | None
    max_rounds_per_second: float | None
    setting: str
    algorithm: AlgorithmSummary
    alpha: float | None = Field(description="The α of α-regret.")
    algorithm_alpha: float | None = Field(description="The algorithm's own α.")
    unproved_because: str | None = Field(description="Why its proof does not cover this run.")
    lost_messages: int | None
    late_messages: int | None = Field(description="Messages that missed a deadline.")
    agent_count: int
    scored_names: list[str]
    scored_liars: list[int] = Field(description="The places in `scored_names` of those who lied.")
    mean_reward_ratio: float | None
    uniform_ratio: float | None
    optimum_proved: bool = Field(description="Whether the best fixed decision is proved optimal.")
    consensus_error: float | None
    playing: list[PlayedItem]
    selection: Selection | None
    current_selection: CurrentSelection | None = Field(description="Null once the run is over.")
    faults: list[FaultSpan]


def setting_of(summary: Summary) -> str:
    """Describe a run in one line: its reward, items and agents, and whether it is simulated."""
    how = "simulated" if summary.simulated else "over gRPC"
    items, agents = plural(len(summary.items), "item"), plural(len(summary.agents), "agent")
    return f"{summary.reward_kind} on {items}, {agents}, {how}"


def progress_of(record: RunRecord) -> Progress:
    summary, now = record.checked_summary, record.next_round
    spans = [
        FaultSpan(**vars(fault), text=describe(fault), in_force=fault.meets(now, now))
        for fault in record.faults
        if fault.first <= fault.last
    ]
    liars = record.liars(summary.rounds)
    played = _mean_play(record, liars)
    derived = {
        "rounds_per_second": record.recent_speed or summary.rounds_per_second,
        "max_rounds_per_second": record.pace,
        "setting": setting_of(summary),
        "agent_count": len(summary.agents),
        "scored_names": [summary.agents[id].name for id in record.problem.scored],
        "scored_liars": [place for place, id in enumerate(record.problem.scored) if id in liars],
        "optimum_proved": summary.best_fixed is not None and summary.best_fixed.proved,
        "playing": _top_items(summary, played),
        "current_selection": _current_selection(record, played),
        "faults": spans,
    }
    # The remaining fields have the same names and values as in the summary.
    return Progress.model_validate(vars(summary) | derived)


def _mean_play(record: RunRecord, liars: set[int]) -> Floats:
    """Return the mean of the honest scored agents' last plays. It is empty if there are none."""
    agents = record.summary.agents
    plays = [agents[id].decision or [] for id in record.problem.scored if id not in liars]
    played: Floats = np.mean(plays or [[]], axis=0)
    return played


def _current_selection(record: RunRecord, played: Floats) -> CurrentSelection | None:
    summary = record.summary
    if record.quotas is None or summary.status in OVER or not len(played):
        return None
    chosen = favoured_items(played, record.quotas)
    names = [summary.items[item] for item in chosen[:_NAMED_ITEMS]]
    return CurrentSelection(items=names, count=len(chosen))


def _top_items(summary: Summary, played: Floats) -> list[PlayedItem]:
    if summary.best_fixed is None or not len(played):
        return []
    best = np.array(summary.best_fixed.decision)
    top = np.argsort(-(played + best / 2), kind="stable")[:_TOP_ITEMS]
    return [
        PlayedItem(name=summary.items[item], played=played[item], best=best[item])
        for item in sorted(top, key=lambda item: -played[item])
    ]
