"""Rounding fractional plays to sets of items, so that the sets can be scored."""

from dataclasses import dataclass

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.draws import uniforms
from subgossip_core.regions.base import Quotas
from subgossip_core.regions.rounding import round_to_sets


@dataclass(frozen=True)
class Rounding:
    """Rounds each play to a set, with random numbers fixed by the seed, the round and the agent."""

    quotas: Quotas | None  # None for a box
    seed: int
    agents: Indices  # those that are scored

    def sets(self, plays: Floats, first: int) -> Floats:
        """Round `plays` to zeros and ones. Its axes are round (from `first`), agent and item."""
        rounds, _, items = plays.shape
        by_agent = [
            uniforms(self.seed, f"rounded play of {agent}", first, rounds, items)
            for agent in self.agents.tolist()
        ]
        uniform = np.stack(by_agent, axis=1).reshape(-1, items)
        sets = round_to_sets(plays.reshape(-1, items), self.quotas, uniform)
        return sets.reshape(plays.shape).astype(float)
