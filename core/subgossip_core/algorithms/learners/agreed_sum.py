"""A gossiped sum, divided by a scale on which all agents agree exactly."""

from collections.abc import Sequence

import numpy as np

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Params
from subgossip_core.gossip.chebyshev import ChebyshevSum, chebyshev_constants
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

    def mix(self, step: int) -> None:
        super().mix(step)
        self.largest.mix()

    def end_block(self, round: int) -> bool:
        """True if `scaled` has changed."""
        is_alone = self._constants["agents"] == 1
        after = self.gossip.value + self.pending if is_alone else self.gossip.value
        self.energy = self.energy + self._energy_of_block(self.settled, after)
        is_due = super().end_block(round)
        agreed = self.energy if is_alone else self.largest.value
        self.settled, self.scaled = after, self._divided(after, np.sqrt(agreed))
        self.largest.value = np.maximum(agreed, self.energy)
        return is_due or is_alone

    def _energy_of_block(self, before: Floats, after: Floats) -> Column:
        return energy_of_block(before, after, self.pending, self._constants["agents"])

    def _divided(self, sums: Floats, scales: Column) -> Floats:
        return divide(sums, scales)
