"""The schema of a sweep file, and the names of the measures that it can plot."""

from typing import Annotated, Any

from pydantic import Field

from subgossip_readers.fields import Count, Number, Numeric, Section

MOST_CELLS = 100_000
MEASURES = {
    "reward_ratio": "reward ratio",
    "worst_reward_ratio": "worst agent's reward ratio",
    "uniform_ratio": "uniform play's reward ratio",
    "alpha_regret": "α-regret",
    "regret": "regret",
    "alpha_regret_per_round": "α-regret per round",
    "regret_per_round": "regret per round",
    "regret_bound": "the theorem's bound",
    "consensus_error": "consensus error",
    "alpha": "α",
    "gap": "spectral gap ρ",
    "agents": "agents n",
    "rounds_per_second": "rounds a second",
    "cpu_seconds": "CPU seconds of all agents",
    "bytes": "bytes sent by an agent",
    "messages": "messages sent by an agent",
    "gradient_queries": "gradient queries by an agent",
    "value_queries": "value queries by an agent",
    "seconds": "virtual seconds",
}
# What a curve can show, and what it can be drawn against.
CURVES = (
    *("reward_ratio", "recent_reward_ratio", "worst_reward_ratio", "uniform_ratio"),
    *("regret", "alpha_regret", "regret_per_round", "alpha_regret_per_round", "consensus_error"),
)
WORK = ("bytes", "messages", "gradient_queries", "value_queries", "cpu_seconds")
COSTS = ("round", *WORK, "seconds")
LABELS = MEASURES | {"recent_reward_ratio": "recent reward ratio"}


class Figure(Section):
    """One entry of a sweep's `figures`, which says what to plot against what."""

    name: Annotated[str, Field(pattern=r"^[\w-]{1,80}$")]
    x: str  # a key of the grid, "variant", a measure, or one of COSTS for curves
    y: str = "reward_ratio"
    by: str | None = None  # a line for each value
    panels: str | None = None
    log_x: bool = False
    log_y: bool = False
    fit: bool = False  # a power law
    theory: dict[str, Number] = Field(default_factory=dict)  # exponents to draw, by name
    title: str | None = None
    x_label: str | None = None
    y_label: str | None = None

    @property
    def has_curves(self) -> bool:
        return self.x in COSTS and self.y in CURVES


class SweepFile(Section):
    """A sweep as it is written: each variant runs at each point of the grid, with each seed."""

    base: dict[str, Any] | str = Field(default_factory=dict)
    variants: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    seeds: Count | Annotated[list[Annotated[int, Field(ge=0), Numeric]], Field(min_length=1)] = 1
    tune: Any = None  # auto, false, or the values of each constant; `tuning.read_tune` checks it
    trials: Annotated[int, Field(ge=12, le=10_000), Numeric] | None = None  # of `tune: auto`
    figures: list[Figure] = Field(default_factory=list)
    columns: Annotated[list[str], Field(min_length=1)] | None = None  # of the summary tables
