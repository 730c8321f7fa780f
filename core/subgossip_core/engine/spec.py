"""Everything about a run that every process may know: no data, only names and constants."""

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
    """The recipe from which any process builds the same reward, region and algorithm.

    Classes are given by name. `noise` is the radius of the ball from which a gradient's error is
    drawn, `start` is the first decision, and `lowest` is the paper's x̲.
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
        return guarded_reward(
            catalog.find("rewards", self.reward)(terms, **self.reward_arguments), terms
        )

    def make_region(self) -> Region:
        items = self.facts.items
        return guarded_region(
            catalog.find("regions", self.region)(items, **self.region_arguments), items
        )
