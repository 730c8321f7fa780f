"""The default reduction under bandit feedback, where an agent sees only the value of its play."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from subgossip_core.algorithms.learners.base import (
    Constants,
    Context,
    Facts,
    Learner,
    Params,
    decision_of,
    speakers_of,
)
from subgossip_core.algorithms.reductions.base import Reduction
from subgossip_core.arrays import Points, divide
from subgossip_core.gossip.base import Gossip
from subgossip_core.plugins import refuse_shadowing

_EXPLORATION = 0.3
_FORGETTING = 0.02  # of the baseline, in each round
_STEP_SHARE = 3 / 16  # of the learner's usual step size, since these losses are mostly noise


class Sampled(Reduction):
    """Plays a random set, and learns from its value by the score function (REINFORCE) estimate.

    With d items, n agents, the learner's point w and the region's centre m, in round t:

    1. x = (1 - γ) w + γ m, with γ = min(1, 0.3 (d / nt)^⅓). It plays a rounding S of x to a set.
    2. It sees the value v of S. The baseline b is the agent's own mean of its earlier values, which
       forgets 2% in each round.
    3. The loss is -(v - b) (S - x) / (x (1 - x))^¼, coordinate by coordinate.

    With the exponent 1 and independent rounding, step 3 would be unbiased for a multilinear reward.
    The exponent ¼ has far less variance where x is near 0 or 1. The paper does not have this
    reduction, and no guarantee is proved for it.
    """

    needs_feedback = "bandit"

    def __init__(self, context: Context, learner: type[Learner], constants: Constants) -> None:
        self.context, self._agents = context, constants["agents"]
        self.learner = learner(context, constants)
        refuse_shadowing(self.learner)
        self._centre = context.region.uncounted.centre()
        self.value_sum, self.value_count = context.zeros(1), context.zeros(1)

    @classmethod
    def tune(cls, facts: Facts, learner: type[Learner], params: Params) -> Constants:
        seen = replace(facts, radius=_STEP_SHARE * facts.radius)
        return learner.tune(seen, params) | {"agents": facts.agents}

    def speaking(self, round: int) -> Sequence[Gossip]:
        return speakers_of(self.learner, round)

    def play(self, round: int, oracle: Any) -> tuple[Points, Points]:
        gamma = min(1, _EXPLORATION * (len(self._centre) / (self._agents * round)) ** (1 / 3))
        chances = np.clip((1 - gamma) * decision_of(self.learner) + gamma * self._centre, 0, 1)
        chosen = self.context.rounded(chances, round)
        value = oracle.value(chosen)
        answered = 1.0 if oracle.crashed is None else ~oracle.crashed[:, None]
        baseline = divide(self.value_sum, self.value_count)
        advantage = (value - baseline) * (self.value_count > 0) * answered
        self.value_sum = (1 - _FORGETTING) * self.value_sum + value
        self.value_count = (1 - _FORGETTING) * self.value_count + answered
        # Rounding errors in a chance of 0 or 1 would be magnified by the root.
        variance = np.maximum(chances * (1 - chances), 1e-6)
        return chosen, -advantage * (chosen - chances) / np.sqrt(np.sqrt(variance))

    def update(self, round: int, losses: Points) -> None:
        self.learner.update(round, losses)
