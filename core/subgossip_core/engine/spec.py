"""The description of a run that every process gets: names and constants, and no agent's data."""

from dataclasses import dataclass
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

    @classmethod
    def of_plain(cls, parts: dict[str, Any]) -> "HostSpec":
        parts = parts | {"facts": Facts(**parts["facts"])}
        return cls(**parts)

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
