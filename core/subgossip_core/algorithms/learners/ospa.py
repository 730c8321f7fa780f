"""Follow the average of many perturbed leaders."""

import math

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, whole_root
from subgossip_core.algorithms.learners.block import BlockLearner
from subgossip_core.arrays import Points


class AdOspa(BlockLearner):
    """Algorithm 2, the learner of Corollary 3: play the mean of L perturbed leaders.

    Each round of block q draws v from the unit ball, and adds to `leaders` the x in the region that
    maximises <-z_{q-1} + ηv, x>. Their mean is the next decision. z_{q-1} is `sums.mixed`, the
    gossiped sum of losses when the last block ended. L and η are the constants `block` and `eta`.
    """

    projects = False

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.leaders = context.zeros()

    @staticmethod
    def shortest_block(rounds: int) -> int:
        return whole_root(rounds, 3)

    @staticmethod
    def rule_constants(facts: Facts, lag: float) -> Constants:
        return {"eta": facts.loss_bound * math.sqrt(facts.items * facts.rounds * lag)}

    def prepare(self, round: int) -> None:
        perturbation = self.context.draws.ball("perturbation", round, len(self.context.start))
        gains = self.constants["eta"] * perturbation - self.sums.mixed
        self.leaders += self.context.region.argmax(gains)

    def decide(self) -> Points:
        mean: Points = self.leaders / self.constants["block"]
        self.leaders = self.context.zeros()
        return mean


class DOspf(AdOspa):
    """A baseline: the rule of `AdOspa`, with one step of plain gossip in each block."""

    accelerated = False
