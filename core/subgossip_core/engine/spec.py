"""The description of a run that every process gets: names and constants, and no agent's data."""

from dataclasses import dataclass, field
from typing import Any

from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Constants, Facts
from subgossip_core.arrays import Floats
from subgossip_core.regions.base import Region
from subgossip_core.regions.guarded import guarded_region
from subgossip_core.rewards.base import Reward
from subgossip_core.rewards.guarded import guarded_reward
from subgossip_core.rewards.terms import Terms


@dataclass(frozen=True)
class Timing:
    """How long a round takes. `deadline_ms` is set only if the virtual clock is to apply it."""

    compute_ms: float = 1.0
    round_ms: float | None = None
    deadline_ms: float | None = None
    barrier_every: int = 1


@dataclass(frozen=True)
class CompressionSpec:
    """How messages are compressed: to `bits` a number, or to the `top` share of their entries."""

    bits: int | None = None
    top: float | None = None
    plain_step: float | None = None  # if set, the gain of gossip, which then has no momentum

    @property
    def is_on(self) -> bool:
        return bool(self.bits or self.top)


@dataclass(frozen=True)
class HostSpec:
    """The settings from which every process builds the same reward, region and algorithm.

    Classes are given by name. `noise` is the size of the error in the oracle's answers: the radius
    of a ball, or each coordinate's standard deviation. `start` is the first decision, and `lowest`
    is the paper's x̲.
    """

    seed: int
    facts: Facts
    reward: str
    reward_arguments: dict[str, Any]
    noise: float
    region: str
    region_arguments: dict[str, Any]
    reduction: str
    learner: str
    constants: Constants
    start: Floats
    lowest: Floats
    start_is_given: bool = False
    noise_kind: str = "ball"  # or "gaussian"
    feedback: str = "gradient"
    timing: Timing = field(default_factory=Timing)
    compression: CompressionSpec = field(default_factory=CompressionSpec)

    @classmethod
    def of_plain(cls, parts: dict[str, Any]) -> "HostSpec":
        nested = {"facts": Facts, "timing": Timing, "compression": CompressionSpec}
        return cls(**parts | {name: kind(**parts[name]) for name, kind in nested.items()})

    @property
    def plugins(self) -> list[str]:
        """The names of the classes that are not built in."""
        names = self.region, self.reward, self.learner, self.reduction
        families = zip(names, catalog.BUILT_IN.values(), strict=True)
        return [name for name, built_in in families if name not in built_in]

    def make_reward(self, terms: Terms) -> Reward:
        reward = catalog.find("rewards", self.reward)(terms, **self.reward_arguments)
        return guarded_reward(reward, terms)

    def make_region(self) -> Region:
        region = catalog.find("regions", self.region)(self.facts.items, **self.region_arguments)
        return guarded_region(region, self.facts.items)
