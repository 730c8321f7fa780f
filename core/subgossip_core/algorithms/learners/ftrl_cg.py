"""Follow the regularised leader by conditional gradients."""

import math

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, whole_root
from subgossip_core.algorithms.learners.block import BlockLearner
from subgossip_core.algorithms.learners.frank_wolfe import step_towards
from subgossip_core.arrays import Points


class AdFtrlCg(BlockLearner):
    """The learner of Corollary 2, which replaces AD-FTRL's projection with Frank-Wolfe steps.

    In each of the L rounds of block q, `draft` takes one step on <z_{q-1}, x> + h‖x‖², and at the
    end it becomes the decision. z_{q-1} is `sums.mixed`, the gossiped sum of losses when the last
    block ended. L and h are the constants `block` and `h`.
    """

    projects = False

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.draft = self.decision

    @staticmethod
    def shortest_block(rounds: int) -> int:
        return whole_root(rounds, 2)

    @staticmethod
    def rule_constants(facts: Facts, lag: float) -> Constants:
        factor = 6 if facts.consensus_factor == 1 else 32
        return {"h": math.sqrt(factor * lag * facts.rounds) * facts.gradient_bound / facts.radius}

    def prepare(self, round: int) -> None:
        minimiser = self.sums.mixed / (-2 * self.constants["h"])
        self.draft = step_towards(self.context.region, self.draft, minimiser)

    def decide(self) -> Points:
        return self.draft


class DBocg(AdFtrlCg):
    """A baseline: the rule of `AdFtrlCg`, with one step of plain gossip in each block."""

    accelerated = False
