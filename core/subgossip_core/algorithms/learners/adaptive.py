"""The default learner of release 0.1, in which each agent estimates the step size for itself."""

import math
from collections.abc import Sequence

import numpy as np

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.algorithms.learners.block import BlockSum
from subgossip_core.algorithms.learners.block_schedule import chebyshev_constants
from subgossip_core.algorithms.learners.frank_wolfe import move_to
from subgossip_core.arrays import Floats, Points, divide, dot
from subgossip_core.gossip.base import Gossip


def adaptive_constants(facts: Facts, params: Params) -> Constants:
    """The constants for blocks whose gossip divides disagreement by √(14n), as in the paper."""
    return chebyshev_constants(facts, params, math.sqrt(14 * facts.agents))


class AdaptiveSum(BlockSum):
    """A gossiped sum z, divided by each agent's own estimate of its scale.

    `scaled` is z / √E. The energy E is the sum of the blocks' squared norms, which is gossiped as
    one more column of z. Gossip has no result before two blocks have passed, so until then an agent
    uses its own losses, in `early_sum` and `early_energy`.
    """

    def __init__(self, context: Context, constants: Constants, width: int) -> None:
        super().__init__(context, constants, width, extra=1)
        self._agents = constants["agents"]
        self.scaled = context.zeros(width)
        self.own_energy = context.zeros(1)
        self.early_sum = context.zeros(width)
        self.early_energy = context.zeros(1)

    def changes_in(self, round: int) -> bool:
        return round <= 2 * self.blocks.length or super().changes_in(round)

    def step(self, round: int, losses: Floats) -> bool:
        """Take one round's losses. Returns whether `scaled` has changed."""
        own_energy = self.own_energy  # of the blocks before this one, like `mixed`
        if super().step(round, losses):
            energy = np.maximum(self.mixed[:, -1:], own_energy / self._agents)
            self.scaled = divide(self.mixed[:, :-1], np.sqrt(energy))
        elif round < 2 * self.blocks.length:
            self.early_sum += losses
            self.early_energy += dot(losses, losses)
            self.scaled = divide(self.early_sum, np.sqrt(self.early_energy))
        else:
            return False
        return True

    def _addition(self) -> Floats:
        energy = dot(self.block_sum, self.block_sum)
        self.own_energy = self.own_energy + energy
        return np.concatenate([self.block_sum, energy], axis=1)


class AdaptiveFtrl(Learner):
    """AD-FTRL with a step size that each agent estimates, so it needs neither G nor T.

    The next decision is project(x₁ - R z_q / √E). x₁ is `context.start`, R is the constant
    `radius`, and `sums.scaled` holds z_q / √E. The paper does not have this learner.
    """

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.sums = AdaptiveSum(context, constants, len(context.start))

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        return adaptive_constants(facts, params) | {"radius": facts.radius}

    def speaking(self, round: int) -> Sequence[Gossip]:
        return self.sums.speaking(round)

    def decision_changes_in(self, round: int) -> bool:
        return not self.projects or self.sums.changes_in(round)

    def update(self, round: int, loss: Points) -> None:
        if self.sums.step(round, loss) or not self.projects:
            target = self.context.start - self.constants["radius"] * self.sums.scaled
            self.decision = move_to(self.context.region, self.decision, target, self.projects)


class AdaptiveCg(AdaptiveFtrl):
    """The projection-free variant: in each round, one Frank-Wolfe step towards the same target."""

    projects = False
