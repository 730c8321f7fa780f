"""Follow the regularised leader, with a step size that is measured and needs neither G nor T."""

from collections.abc import Sequence
from typing import ClassVar

from subgossip_core.algorithms.learners.adaptive_sum import AdaptiveSum
from subgossip_core.algorithms.learners.agreed_sum import AgreedSum
from subgossip_core.algorithms.learners.base import Learner
from subgossip_core.algorithms.learners.frank_wolfe import step_towards
from subgossip_core.arrays import Floats, Points
from subgossip_core.gossip.base import Gossip


class MeasuredFtrl(Learner):
    """Aims at x₁ - cR z/λ, where x₁ is `start`, c is `reach`, and R the constant `radius`.

    `sums.scaled` holds z/λ: the gossiped sum of the losses, over its scale. A learner that
    `projects` goes to the nearest point of the region. One that does not takes a Frank-Wolfe step
    towards it in each round, which costs one call of the linear oracle.
    """

    reach: ClassVar[float]
    start: Floats
    sums: AdaptiveSum | AgreedSum

    def speaking(self, round: int) -> Sequence[Gossip]:
        return self.sums.speaking(round)

    def decision_changes_in(self, round: int) -> bool:
        return not self.projects or self.sums.changes_in(round)

    def target(self) -> Points:
        radius: float = self.constants["radius"]
        return self.start - self.reach * radius * self.sums.scaled

    def update(self, round: int, loss: Points) -> None:
        has_changed = self.sums.step(round, loss)
        if not self.projects:
            self.decision = step_towards(self.context.region, self.decision, self.target())
        elif has_changed:
            self.decision = self.context.region.project(self.target())
