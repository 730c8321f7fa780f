"""The default learner, which needs neither G nor T, and its projection-free twin."""

from subgossip_core.algorithms.learners.agreed_sum import AgreedSum, agreed_constants
from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Params
from subgossip_core.algorithms.learners.measured import MeasuredFtrl
from subgossip_core.algorithms.learners.starts import shared_start


class AgreedFtrl(MeasuredFtrl):
    """The default learner: AD-FTRL with a step size that is measured, and that all agents share.

    The next decision is project(x₁ - cR z_q / λ_q). x₁ is `start`, near the middle of the region,
    and R the constant `radius`. z_q is the gossiped sum of the losses when block q ends, and λ_q
    its scale; `sums.scaled` holds their ratio. docs/default.md has the proof of its regret.
    """

    reach = 8  # c

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.start = shared_start(context, self.projects)
        self.decision = context.zeros() + self.start
        self.sums = AgreedSum(context, constants, len(self.start))

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        return agreed_constants(facts, params) | {"radius": facts.radius}


class AgreedCg(AgreedFtrl):
    """The projection-free twin of `AgreedFtrl`."""

    projects = False
