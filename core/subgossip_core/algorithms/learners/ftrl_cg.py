"""Follow the regularised leader by conditional gradients."""

import math

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, whole_root
from subgossip_core.algorithms.learners.block import BlockLearner
from subgossip_core.algorithms.learners.frank_wolfe import step_towards
from subgossip_core.arrays import Points


class AdFtrlCg(BlockLearner):
    """The learner of Corollary 2: L Frank-Wolfe steps on <z_{q-1}, x> + h‖x‖², one a round."""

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
        minimiser = self.sums.settled / (-2 * self.constants["h"])
        self.draft = step_towards(self.context.region, self.draft, minimiser)

    def decide(self) -> Points:
        return self.draft


class DBocg(AdFtrlCg):
    """The baseline with plain gossip."""

    accelerated = False
