"""A gossiped sum, divided by a scale on which all agents agree exactly."""

from collections.abc import Sequence

import numpy as np

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Params
from subgossip_core.algorithms.learners.chebyshev import ChebyshevSum, chebyshev_constants
from subgossip_core.arrays import Column, Floats, divide, dot
from subgossip_core.gossip.base import Gossip

STEADY = 1 / 4  # κ


def agreed_constants(facts: Facts, params: Params) -> Constants:
    """Blocks that divide disagreement by max(n, 4). Such a block crosses the whole network."""
    return chebyshev_constants(facts, params, max(facts.agents, 4))


def energy_of_block(before: Floats, after: Floats, own: Floats, agents: int) -> Column:
    """‖Δ‖² - (1 - κ²) s² + ‖B‖²/n, for an agent whose z moved by Δ = `after` - `before`.

    s is the length of the part of Δ that goes on in the direction of `before`, and B (`own`) is the
    agent's own sum of the block. Evidence that agrees with the past is no reason to slow down, so
    it counts only κ times its length.
    """
    change = after - before
    onward = np.maximum(dot(change, before), 0)
    steady = divide(onward, dot(before, before)) * onward
    return dot(change, change) - (1 - STEADY**2) * steady + dot(own, own) / agents


class AgreedSum(ChebyshevSum):
    """Holds `scaled` = z / λ, where z is the gossiped sum, and λ is the same for every agent.

    When a block ends, each agent adds `energy_of_block` to its `energy`. During the next block the
    agents gossip the largest of these in `largest`, which is λ² when that block ends. An agent that
    is alone has nothing to wait for, so its blocks count at once.
    """

    def __init__(self, context: Context, constants: Constants, width: int) -> None:
        super().__init__(context, constants, width)
        self.energy = context.zeros(1)
        self.largest = context.maximum(context.zeros(1))
        self.scaled = context.zeros(width)

    def speaking(self, round: int) -> Sequence[Gossip]:
        return (self.gossip, self.largest) if super().speaking(round) else ()

    def step(self, round: int, amounts: Floats) -> bool:
        """Take a round. True if `scaled` has changed."""
        if self.speaking(round):
            self.largest.mix()
        before, agents = self.settled, self._constants["agents"]
        own = self.pending + amounts if round % self._length == 0 else None
        is_due = super().step(round, amounts)
        if own is None:
            return False
        if agents == 1:
            self.settled, is_due = self.gossip.value, True
        agreed = self.largest.value
        self.energy = self.energy + energy_of_block(before, self.settled, own, agents)
        self.largest.value = np.maximum(agreed, self.energy)
        self.scaled = divide(self.settled, np.sqrt(self.energy if agents == 1 else agreed))
        return is_due
