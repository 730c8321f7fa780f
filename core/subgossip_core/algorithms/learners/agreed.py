"""The default learner, which needs neither G nor T, and its projection-free twin."""

from collections.abc import Sequence

from subgossip_core.algorithms.learners.agreed_sum import AgreedSum, agreed_constants
from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.algorithms.learners.frank_wolfe import step_towards
from subgossip_core.algorithms.learners.starts import shared_start
from subgossip_core.arrays import Points
from subgossip_core.gossip.base import Gossip

REACH = 8  # c


class AgreedFtrl(Learner):
    """The default learner: AD-FTRL with a step size that is measured, and that all agents share.

    The next decision is project(x₁ - cR z_q / λ_q). x₁ is `start`, near the middle of the region,
    and R the constant `radius`. z_q is the gossiped sum of the losses when block q ends, and λ_q
    its scale; `sums.scaled` holds their ratio. docs/default.md has the proof of its regret.
    """

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.start = shared_start(context, self.projects)
        self.decision = context.zeros() + self.start
        self.sums = AgreedSum(context, constants, len(self.start))

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        return agreed_constants(facts, params) | {"radius": facts.radius}

    def speaking(self, round: int) -> Sequence[Gossip]:
        return self.sums.speaking(round)

    def decision_changes_in(self, round: int) -> bool:
        return not self.projects or self.sums.changes_in(round)

    def target(self) -> Points:
        radius: float = self.constants["radius"]
        return self.start - REACH * radius * self.sums.scaled

    def update(self, round: int, loss: Points) -> None:
        if self.sums.step(round, loss):
            self.decision = self.context.region.project(self.target())


class AgreedCg(AgreedFtrl):
    """The projection-free twin of `AgreedFtrl`.

    It has the same `target`, but in place of projecting it takes one Frank-Wolfe step towards it in
    each round, which costs one call of the linear oracle.
    """

    projects = False

    def update(self, round: int, loss: Points) -> None:
        self.sums.step(round, loss)
        self.decision = step_towards(self.context.region, self.decision, self.target())
