"""The experiment file. Every key has a default, and the defaults are the demo."""

import math
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    BeforeValidator,
    Field,
    JsonValue,
    model_validator,
)

from subgossip_core import limits
from subgossip_core.algorithms.presets import DEFAULT_REDUCTIONS, PRESETS
from subgossip_core.errors import suggest
from subgossip_experiment.schema.faults import FaultSettings
from subgossip_experiment.schema.network import ADVICE, NetworkSettings
from subgossip_readers.fields import (
    Count,
    Folded,
    Fraction,
    Name,
    NonNegative,
    Number,
    Numeric,
    Positive,
    RunName,
    Section,
    Word,
)
from subgossip_readers.settings import Advice, RatingSettings

Matrix = list[list[Number]] | str
Schedule = Literal["stationary", "drift", "switch", "lower-bound", "recorded"]
Feedback = Literal["gradient", "value", "semi-bandit", "bandit"]
_NAMED_ALPHAS = {"1-1/e": 1 - 1 / math.e, "1/e": 1 / math.e, "1/2": 0.5, "1/4": 0.25}


def _named_alpha(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return _NAMED_ALPHAS.get("".join(value.lower().replace("−", "-").split()), value)


Alpha = Annotated[float, Field(gt=0, le=1), Numeric, BeforeValidator(_named_alpha)]


class RewardSettings(RatingSettings):
    """The `reward` section: the reward function and the data that defines it."""

    prefix: ClassVar[str] = "reward."
    advice: ClassVar[Advice] = ADVICE

    kind: Word = "cut"
    data: str | Annotated[list[str], Field(min_length=1, max_length=limits.AGENTS)] | None = None
    split: Word = "sorted"
    items: Annotated[int, Field(ge=1, le=limits.ITEMS), Numeric] | None = None
    noise: NonNegative = 0
    noise_kind: Annotated[Literal["ball", "gaussian"], Folded] | None = None
    schedule: Annotated[Schedule, Folded] = "stationary"
    per_round: Count | None = None
    labels: str | None = None
    params: dict[str, JsonValue] = {}

    @property
    def is_recorded(self) -> bool:
        return self.schedule == "recorded"


class RegionSettings(Section):
    """The `region` section: the feasible region, whose points the agents may play."""

    kind: Word = "budget"
    total: Positive | None = None
    at_least: NonNegative | None = None
    costs: list[Positive] | dict[Name, Positive] | str | None = None
    lower: Fraction | list[Fraction] | None = None
    upper: Fraction | list[Fraction] | None = None
    groups: Count | list[Annotated[list[Name], Field(min_length=1)]] | None = None
    totals: list[NonNegative] | None = None
    matrix: Matrix | None = None
    limits: list[Number] | None = None
    equality_matrix: Matrix | None = None
    equals: list[Number] | None = None
    projection: bool = True
    params: dict[str, JsonValue] = {}


class AlgorithmParams(Section):
    """The overrides that the built-in algorithms know. Plug-ins may have others."""

    block: Count | None = None
    gossip_steps: Annotated[int, Field(ge=0), Numeric] | None = None
    theta: Annotated[float, Field(ge=0, lt=1), Numeric] | None = None
    h: Positive | None = None
    eta: Positive | None = None
    steps: Count | None = None
    start: Fraction | list[Fraction] | dict[Name, Fraction] | None = None
    model_config = Section.model_config | {"extra": "allow"}
    __pydantic_extra__: dict[str, JsonValue] = Field(init=False)


class AlgorithmSettings(Section):
    """The `algorithm` section: a reduction and a learner, or a preset that names both."""

    reduction: Word = "hedged"
    learner: Word = "agreed-ftrl"
    params: AlgorithmParams = AlgorithmParams()

    @model_validator(mode="before")
    @classmethod
    def _expand_preset(cls, value: Any) -> Any:
        settings = {"preset": value} if isinstance(value, str) else value
        if not isinstance(settings, dict) or "preset" not in settings:
            return settings
        name = str(settings["preset"]).strip().lower()
        if name not in PRESETS:
            raise ValueError(f"there is no preset called {name}. {suggest(name, PRESETS)}")
        rest = {key: part for key, part in settings.items() if key != "preset"}
        return dict(zip(("reduction", "learner"), PRESETS[name], strict=True)) | rest


class RuntimeSettings(Section):
    """The `runtime` section: where and how fast the rounds are played."""

    simulate: bool = False
    processes: Annotated[int, Field(ge=1, le=limits.PROCESSES), Numeric] | None = None
    barrier_every: Annotated[int, Field(ge=1, le=limits.BARRIER_EVERY), Numeric] = 1
    max_rounds_per_second: Positive | None = None
    deadline_ms: Positive | None = None
    round_ms: Annotated[float, Field(gt=0, le=3_600_000), Numeric] | None = None
    compute_ms: Annotated[float, Field(ge=0, le=3_600_000), Numeric] = 1
    timeout_s: Positive = 60


class GossipSettings(Section):
    """The `gossip` section: how messages are compressed."""

    bits: Annotated[int, Field(ge=2, le=16), Numeric] | None = None
    top: Annotated[float, Field(gt=0, le=1), Numeric] | None = None
    step: Annotated[float, Field(gt=0, le=1), Numeric] | None = None


class ScoringSettings(Section):
    """The `scoring` section: which agents are scored, as points or as sets, and with which α."""

    agents: Annotated[Literal["all"], Folded] | Count = 64
    rounded: bool = False
    alpha: Alpha | None = None
    window: Count | None = None


class Experiment(Section):
    """Everything that defines a run."""

    name: RunName = None
    seed: Annotated[int, Field(ge=0, lt=2**63), Numeric] = 0
    rounds: Annotated[int, Field(ge=1, le=limits.ROUNDS), Numeric] = 2000
    network: NetworkSettings = NetworkSettings()
    reward: RewardSettings = RewardSettings()
    region: RegionSettings = RegionSettings()
    algorithm: AlgorithmSettings = AlgorithmSettings()
    feedback: Annotated[Feedback, Folded] = "gradient"
    gossip: GossipSettings = GossipSettings()
    runtime: RuntimeSettings = RuntimeSettings()
    scoring: ScoringSettings = ScoringSettings()
    faults: Annotated[list[FaultSettings], Field(max_length=limits.FAULTS)] = []

    @model_validator(mode="before")
    @classmethod
    def _fit_default_to_feedback(cls, keys: Any) -> Any:
        """If no reduction is named, or the preset is `default`, pick one that fits `feedback`."""
        if not isinstance(keys, dict):
            return keys
        reduction = DEFAULT_REDUCTIONS.get(str(keys.get("feedback")).strip().lower())
        algorithm = keys.get("algorithm", {})
        algorithm = {"preset": algorithm} if isinstance(algorithm, str) else algorithm
        if not reduction or not isinstance(algorithm, dict):
            return keys
        is_default = str(algorithm.get("preset", "default")).strip().lower() == "default"
        return keys | {"algorithm": {"reduction": reduction} | algorithm} if is_default else keys

    @property
    def rounds_asked(self) -> int | None:
        """The number of rounds, or None if it is left to the length of recorded data."""
        is_left = self.reward.is_recorded and "rounds" not in self.model_fields_set
        return None if is_left else self.rounds

    def plain(self) -> dict[str, Any]:
        """Return the experiment as plain data for a file, without keys that are unset or empty."""
        plain = self.model_dump(mode="json", exclude_none=True)
        if self.rounds_asked is None:
            del plain["rounds"]
        for graph in plain["network"]["schedule"] if self.network.graphs else ():
            if not graph["columns"]:
                del graph["columns"]
        for name, section in plain.items():
            if isinstance(section, dict):
                plain[name] = {key: value for key, value in section.items() if value != {}}
        return plain
