"""The default learner, which needs neither G nor T, and its projection-free twin."""

from collections.abc import Sequence

from subgossip_core.algorithms.learners.adaptive_sum import AdaptiveSum, chebyshev_constants
from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.algorithms.learners.frank_wolfe import step_towards
from subgossip_core.arrays import Points
from subgossip_core.gossip.base import Gossip


class AdaptiveFtrl(Learner):
    """The next decision is project(start - R z_q / √E)."""

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.sums = AdaptiveSum(context, constants, len(context.start))

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        return chebyshev_constants(facts, params) | {"radius": facts.radius}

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
    """Aims at the same point before projection, with one Frank-Wolfe step a round."""

    projects = False

    def update(self, round: int, loss: Points) -> None:
        self.sums.step(round, loss)
        self.decision = step_towards(self.context.region, self.decision, self.target())
