import math

import numpy as np

import subgossip


class StratifiedBoost(subgossip.Reduction):
    """boost-monotone with less variance: the mean of several gradients between 0 and the play."""

    needs_monotone = True

    def __init__(self, context, learner, constants):
        self.context, self.samples = context, constants["samples"]
        self.learner = learner(context, constants)

    @classmethod
    def alpha(cls, facts):
        return 1 - 1 / math.e

    @classmethod
    def tune(cls, facts, learner, params):
        return learner.tune(facts, params) | {"samples": params.get("samples", 3)}

    def speaking(self, round):
        return self.learner.speaking(round)

    def play(self, round, oracle):
        points = self.learner.decision
        uniform = self.context.draws.uniform("strata", round, self.samples)
        quantiles = (np.arange(self.samples) + uniform) / self.samples
        fractions = np.log(1 + (math.e - 1) * quantiles)  # with a density proportional to exp(z)
        gradients = [oracle(fraction[:, None] * points) for fraction in fractions.T]
        return points, -np.mean(gradients, axis=0)

    def update(self, round, losses):
        self.learner.update(round, losses)
