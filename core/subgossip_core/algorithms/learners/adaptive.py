"""A learner whose agents each estimate their step size, and its projection-free twin."""

from collections.abc import Sequence

from subgossip_core.algorithms.learners.adaptive_sum import AdaptiveSum, adaptive_constants
from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.algorithms.learners.frank_wolfe import step_towards
from subgossip_core.arrays import Points
from subgossip_core.gossip.base import Gossip


class AdaptiveFtrl(Learner):
    """AD-FTRL with a step size that each agent estimates, so it needs no G or T.

    The next decision is project(x₁ - R z_q / √E). x₁ is `context.start`, and R the constant
    `radius`. z_q is the gossiped sum of the losses when block q ends, and E the gossiped sum of the
    blocks' squared norms; `sums.scaled` holds z_q / √E. The paper does not have this learner.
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

    def target(self) -> Points:
        radius: float = self.constants["radius"]
        return self.context.start - radius * self.sums.scaled

    def update(self, round: int, loss: Points) -> None:
        if self.sums.step(round, loss):
            self.decision = self.context.region.project(self.target())


class AdaptiveCg(AdaptiveFtrl):
    """The projection-free twin of `AdaptiveFtrl`.

    It has the same `target`, but in place of projecting it takes one Frank-Wolfe step towards it in
    each round, which costs one call of the linear oracle.
    """

    projects = False

    def update(self, round: int, loss: Points) -> None:
        self.sums.step(round, loss)
        self.decision = step_towards(self.context.region, self.decision, self.target())
