"""The schema of summary.json. A value that is undefined or was not scored is null."""

from typing import Any, Literal

from pydantic import BaseModel, Field, model_validator

from subgossip_core.algorithms.guarantees import Label
from subgossip_experiment.results.formats import FORMAT

Status = Literal["waiting", "running", "paused", "finished", "stopped", "failed"]
OVER: tuple[Status, ...] = ("finished", "stopped", "failed")


class AlgorithmSummary(BaseModel):
    """The algorithm that was run, and its guarantee."""

    reduction: str
    learner: str
    label: Label
    regret_bound: float | None = Field(description="The theorem's bound on expected α-regret.")


class BestFixedSummary(BaseModel):
    """The best fixed decision, with which the agents are compared."""

    reward: float = Field(description="The best decision's reward over the rounds played.")
    upper_bound: float | None = Field(
        description="No decision earns more. Null until the run ends."
    )
    proved: bool = Field(default=False, description="Whether `decision` is proved optimal.")
    decision: list[float]


class MovingComparatorSummary(BaseModel):
    """The comparator of `scoring.window`, which plays the best decision found for each window."""

    window: int
    reward: float = Field(description="Over the rounds played. Ratios and regrets are against it.")


class Worth(BaseModel):
    """A set's score on all the data, in a measure that suits the data, beside two baselines."""

    measure: str = Field(description="Such as: mean best rating, edge weight cut, share covered.")
    value: float
    total: float | None = Field(description="For a cut, the total weight of all edges.")
    most_frequent: float | None = Field(description="The value of the most frequent items.")
    random: float | None = Field(description="The mean over random sets that fit.")
    basis: str = Field(description="Which data the measure covers, and what was left out.")
    text: str = Field(description="The figures as a sentence.")


class Selection(BaseModel):
    """A set of items, rounded from the best last play."""

    agent: int = Field(description="The agent whose last play was rounded.")
    items: list[str]
    ids: list[str]
    value: float = Field(description="The set's reward over the rounds played.")
    fractional_value: float = Field(description="The play's reward before rounding.")
    worth: Worth | None = None


class Counts(BaseModel):
    """The work that one agent has done."""

    gradient_queries: int
    linear_oracle_calls: int
    projections: int
    messages: int
    bytes: int
    value_queries: int = 0


class AgentSummary(BaseModel):
    """One agent's results."""

    id: int
    name: str
    reward: float | None = None
    reward_ratio: float | None = None
    alpha_regret: float | None = None
    decision: list[float] | None = Field(default=None, description="The last point played.")
    counts: Counts | None = Field(default=None, description="As of the last checkpoint.")


class Summary(BaseModel):
    """A run's status and results."""

    format: int = FORMAT
    name: str | None = Field(default=None, description="From the experiment, or as renamed.")
    status: Status
    message: str | None = Field(
        default=None, description="Why it ended early, or whom it waits for."
    )
    rounds: int = Field(default=0, description="The rounds played and scored so far.")
    planned_rounds: int
    simulated: bool
    alpha: float | None = Field(description="The α of every α-regret here. See scoring.alpha.")
    algorithm_alpha: float | None = Field(default=None, description="The algorithm's own α.")
    algorithm: AlgorithmSummary
    unproved_because: str | None = Field(
        default=None, description="Why the algorithm's proof does not cover this run."
    )
    lost_messages: int | None = Field(default=None, description="As of the last checkpoint.")
    late_messages: int | None = Field(default=None, description="Messages that missed a deadline.")
    reward_kind: str
    mean_reward_ratio: float | None = None
    uniform_ratio: float | None = None
    consensus_error: float | None = None
    rounds_per_second: float | None = None
    seconds: float | None = Field(default=None, description="That the rounds played have taken.")
    clock: Literal["virtual", "measured"] | None = Field(default=None, description="Of `seconds`.")
    cpu_seconds: float | None = Field(
        default=None,
        description="The algorithm's own CPU time, for all agents. Null for a stored run.",
    )
    items: list[str]
    best_fixed: BestFixedSummary | None = None
    moving_comparator: MovingComparatorSummary | None = None
    selection: Selection | None = None
    agents: list[AgentSummary]

    @model_validator(mode="before")
    @classmethod
    def _fill_algorithm_alpha(cls, keys: Any) -> Any:
        """Before format 3, α-regret was always measured with the algorithm's own α."""
        return {"algorithm_alpha": keys.get("alpha")} | keys if isinstance(keys, dict) else keys
