"""Decentralized online gradient descent."""

import math
from collections.abc import Sequence

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.arrays import Points
from subgossip_core.gossip.base import Gossip


class DOgd(Learner):
    """A baseline that averages its neighbours' decisions and then takes a gradient step.

    In round t, x <- project(Ax - η c / √t), where x is `decision`, A the gossip matrix and c the
    `loss`. η is the constant `eta`, by default R / G′: the region's radius over the bound on a
    loss.
    """

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.average = context.average(self.decision)

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        return {"eta": params.get("eta", facts.radius / facts.loss_bound)}

    def speaking(self, round: int) -> Sequence[Gossip]:
        return (self.average,)

    def update(self, round: int, loss: Points) -> None:
        self.average.mix()
        moved = self.average.value - self.constants["eta"] / math.sqrt(round) * loss
        self.decision = self.average.value = self.context.region.project(moved)
