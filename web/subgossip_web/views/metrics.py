"""A run's metrics over its rounds, as JSON."""

from pydantic import BaseModel, Field

from subgossip_core.scoring.series import Series
from subgossip_experiment.results.recent import recent_reward_ratios, window_rounds
from subgossip_experiment.results.record import RunRecord

Line = list[float | None]


class Metrics(BaseModel):
    """A run's metrics, with a value for each of `rounds`. Rewards are totals up to that round.

    An agent's values are null from the round in which it first lies.
    """

    epoch: int = Field(description="Rises with each rollback, which discards later points.")
    agents: list[int] = Field(description="The scored agents, in the order of per-agent lists.")
    next_after: int | None = Field(default=None, description="The next page's `after`, if any.")
    recent_rounds: int = Field(description="The window of `recent_reward_ratio`.")
    rounds: list[int]
    seconds: Line = Field(description="When each round ended. Null in runs of earlier formats.")
    consensus_error: Line
    best_reward: Line
    uniform_ratio: Line
    reward: list[Line]
    reward_ratio: list[Line]
    alpha_regret: list[Line]
    recent_reward_ratio: list[Line]


def metrics_of(record: RunRecord, series: Series) -> Metrics:
    return Metrics(
        epoch=record.epoch,
        agents=record.problem.scored.tolist(),
        rounds=series.rounds.tolist(),
        seconds=series.seconds.tolist(),
        consensus_error=series.consensus_error.tolist(),
        best_reward=series.best.tolist(),
        uniform_ratio=series.ratios(series.uniform).tolist(),
        reward=series.rewards.T.tolist(),
        reward_ratio=series.ratios(series.rewards).T.tolist(),
        alpha_regret=series.regrets(record.summary.alpha).T.tolist(),
        recent_rounds=window_rounds(record),
        recent_reward_ratio=recent_reward_ratios(record, series).T.tolist(),
    )
