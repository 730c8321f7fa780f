"""Follow the perturbed leader on each agent's own losses, without gossip."""

import math

from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.arrays import Points


class LocalFtpl(Learner):
    """The learner inside `dmfw` and `mono-dmfw`. It does not gossip, since they do.

    Its decision maximises <p - z, x> over the region. z is the sum of the agent's own losses, and p
    a perturbation that is drawn once, uniform from 0 to η in each coordinate. `gains` holds p - z,
    and η is the constant `eta`, by default G √(T/d).
    """

    projects = False

    def __init__(self, context: Context, constants: Constants) -> None:
        super().__init__(context, constants)
        self.gains = constants["eta"] * context.draws.uniform("perturbation", 0, len(context.start))
        self.decision = context.region.argmax(self.gains)

    @classmethod
    def tune(cls, facts: Facts, params: Params) -> Constants:
        eta = facts.gradient_bound * math.sqrt(facts.rounds / facts.items)
        return {"eta": params.get("eta", eta)}

    def update(self, round: int, loss: Points) -> None:
        self.gains = self.gains - loss
        self.decision = self.context.region.argmax(self.gains)
