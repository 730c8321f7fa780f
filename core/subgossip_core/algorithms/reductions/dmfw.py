"""DMFW and Mono-DMFW, two baselines: Meta-Frank-Wolfe with gossip inside each of its steps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from subgossip_core import limits
from subgossip_core.algorithms.learners.base import (
    Constants,
    Context,
    Facts,
    Learner,
    Params,
    decision_of,
    speakers_of,
    whole_root,
)
from subgossip_core.algorithms.reductions.base import Oracle, Reduction
from subgossip_core.arrays import Points
from subgossip_core.errors import InputError
from subgossip_core.gossip.base import Gossip
from subgossip_core.plugins import refuse_shadowing


class Dmfw(Reduction):
    """Decentralized Meta-Frank-Wolfe, after Zhu et al. (2021), for a monotone, smooth reward.

    Each agent has K `learners`, where K is the constant `steps`. A block, of `period` rounds, has
    three parts, in which A is the gossip matrix and v_k the decision of learner k.

    1. K exchanges build the `iterates` x_0 = 0, x_k = A x_{k-1} + v_k / K. It plays x_K.
    2. It queries one gradient ∇_k at each x_k, in an order that all agents share.
    3. K exchanges track the network's gradients: g_k = g_{k-1} + η_k (∇_k - g_{k-1}) with
       η_k = 2 / (k + 3)^⅔, and d_k = (1 - γ) A d_{k-1} + γ g_k with γ = 1/√K.
       Learner k gets the loss -d_k.

    Here a block is one round, and K is ⌈√T⌉.
    """

    needs_monotone = True

    def __init__(self, context: Context, learner: type[Learner], constants: Constants) -> None:
        self.context, self._period = context, constants["period"]
        steps = range(constants["steps"])
        self.learners = [learner(context.named(f"step {k}"), constants) for k in steps]
        refuse_shadowing(self.learners[0])
        self.average = context.average(context.zeros())
        self.iterates, self.gradients = np.zeros((2, len(steps), *context.zeros().shape))

    @classmethod
    def alpha(cls, facts: Facts) -> float:
        return 1 - 1 / math.e

    @staticmethod
    def _steps_and_period(rounds: int, params: Params) -> tuple[int, int]:
        return params.get("steps", whole_root(rounds, 2)), 1

    @classmethod
    def tune(cls, facts: Facts, learner: type[Learner], params: Params) -> Constants:
        steps, period = cls._steps_and_period(facts.rounds, params)
        if 2 * steps >= limits.EXCHANGES:
            raise InputError(
                f"{steps:,} steps need more than the {limits.EXCHANGES:,} exchanges that a round "
                "may have. Lower algorithm.params.steps.",
                "steps",
            )
        inner = replace(facts, rounds=math.ceil(facts.rounds / period))
        return learner.tune(inner, params) | {"steps": steps, "period": period}

    def exchanges_before_play(self, round: int) -> Iterator[Sequence[Gossip]]:
        if not self.play_changes_in(round):
            return
        self.average.value = self.context.zeros()
        for k, learner in enumerate(self.learners):
            yield (self.average,)
            self.average.mix()
            self.average.value += decision_of(learner) / len(self.learners)
            self.iterates[k] = self.average.value

    def speaking(self, round: int) -> Sequence[Gossip]:
        return ()

    def play_changes_in(self, round: int) -> bool:
        return bool((round - 1) % self._period == 0)

    def play(self, round: int, oracle: Oracle) -> tuple[Points, None]:
        block, place = divmod(round - 1, self._period)
        keys = self.context.draws.shared("permutation", block + 1, len(self.learners))
        for k in np.argsort(keys, kind="stable")[place :: self._period]:
            self.gradients[k] = oracle(self.iterates[k])
        return self.iterates[-1].copy(), None

    def update(self, round: int, losses: None) -> None:
        """Do nothing: the learners get their losses in `exchanges_after_update`."""

    def exchanges_after_update(self, round: int) -> Iterator[Sequence[Gossip]]:
        block, into_block = divmod(round, self._period)
        if into_block:
            return
        self.average.value, smoothed = self.context.zeros(), self.context.zeros()
        weight = 1 / math.sqrt(len(self.learners))  # γ
        for k, (learner, gradient) in enumerate(zip(self.learners, self.gradients, strict=True), 1):
            yield (self.average, *speakers_of(learner, block))
            self.average.mix()
            smoothed += 2 / math.cbrt(k + 3) ** 2 * (gradient - smoothed)
            self.average.value = (1 - weight) * self.average.value + weight * smoothed
            learner.update(block, -self.average.value)


class MonoDmfw(Dmfw):
    """Mono-DMFW, after Zhang et al. (2022): `Dmfw` with one gradient a round.

    A block has K = ⌈T^⅗⌉ rounds.
    """

    @staticmethod
    def _steps_and_period(rounds: int, params: Params) -> tuple[int, int]:
        steps = params.get("steps", whole_root(rounds**3, 5))
        return steps, steps
