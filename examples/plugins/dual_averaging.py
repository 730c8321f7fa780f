import math

import subgossip


class DualAveraging(subgossip.Learner):
    """Gossip the sum z of all losses, and play project(start - η z / √t)."""

    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.sums = context.running_sum()

    @classmethod
    def tune(cls, facts, params):
        return {"eta": params.get("eta", facts.radius / facts.loss_bound)}

    def speaking(self, round):
        return [self.sums]

    def update(self, round, loss):
        self.sums.mix()
        self.sums.add(loss)
        step = self.constants["eta"] / math.sqrt(round)
        self.decision = self.context.region.project(self.context.start - step * self.sums.value)
