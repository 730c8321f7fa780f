"""Follow the regularised leader."""

import math

from subgossip_core.algorithms.learners.base import Constants, Facts
from subgossip_core.algorithms.learners.block import BlockLearner
from subgossip_core.arrays import Points


class AdFtrl(BlockLearner):
    """AD-FTRL, the learner of Corollary 1: follow the regularised leader, with fast gossip.

    When block q ends, the decision becomes the x in the region that minimises <z_q, x> + h‖x‖²,
    which is project(-z_q / 2h). z_q is `sums.mixed`, the agent's estimate of the network's mean
    sum of losses, and h is the constant `h`.
    """

    @staticmethod
    def shortest_block(rounds: int) -> int:
        return 1

    @staticmethod
    def rule_constants(facts: Facts, lag: float) -> Constants:
        factor = 5 if facts.consensus_factor == 1 else 25
        return {"h": math.sqrt(factor * lag * facts.rounds) * facts.gradient_bound / facts.radius}

    def decide(self) -> Points:
        return self.context.region.project(self.sums.mixed / (-2 * self.constants["h"]))


class DFtrl(AdFtrl):
    """A baseline: the rule of `AdFtrl`, with one step of plain gossip in a block of one round."""

    accelerated = False
