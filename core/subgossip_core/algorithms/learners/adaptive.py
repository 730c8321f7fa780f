"""A learner whose agents each estimate their step size, and its projection-free twin."""

from subgossip_core.algorithms.learners.adaptive_sum import AdaptiveSum, adaptive_constants
from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Params
from subgossip_core.algorithms.learners.measured import MeasuredFtrl


class AdaptiveFtrl(MeasuredFtrl):
    """AD-FTRL with a step size that each agent estimates, so it needs no G or T.

    The next decision is project(x₁ - R z_q / √E). x₁ is `context.start`, and R the constant
    `radius`. z_q is the gossiped sum of the losses when block q ends, and E the gossiped sum of the
    blocks' squared norms; `sums.scaled` holds z_q / √E. The paper does not have this learner.
    """

    reach = 1

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.start = context.start
        self.sums = AdaptiveSum(context, constants, len(context.start))

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        return adaptive_constants(facts, params) | {"radius": facts.radius}


class AdaptiveCg(AdaptiveFtrl):
    """The projection-free twin of `AdaptiveFtrl`."""

    projects = False
