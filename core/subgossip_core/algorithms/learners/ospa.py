"""Follow the average of many perturbed leaders."""

import math

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, whole_root
from subgossip_core.algorithms.learners.block import BlockLearner
from subgossip_core.arrays import Points


class AdOspa(BlockLearner):
    """Algorithm 2: the mean of L calls argmax <-z_{q-1} + ηv, x>, one a round."""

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
        nudge = self.context.draws.ball("perturbation", round, len(self.context.start))
        self.leaders += self.context.region.argmax(
            self.constants["eta"] * nudge - self.sums.settled
        )

    def decide(self) -> Points:
        mean: Points = self.leaders / self.constants["block"]
        self.leaders = self.context.zeros()
        return mean


class DOspf(AdOspa):
    """The baseline with plain gossip."""

    accelerated = False
