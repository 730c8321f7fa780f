"""Boosting reductions: one learner, and one gradient a round at a randomly scaled point.

Each rests on one inequality: <E[-loss], y - w> >= α f(y) - f(play(w)) for all w and y in K.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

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
from subgossip_core.algorithms.reductions.base import Oracle, Reduction
from subgossip_core.arrays import Column, Points
from subgossip_core.gossip.base import Gossip
from subgossip_core.plugins import copied, is_built_in, refuse_shadowing

ONE_LESS_1_OVER_E = 1 - 1 / math.e


class Boost(Reduction):
    """A reduction with one learner and one gradient a round, like Algorithms 1 and 5.

    The learner holds a point w, which the methods get as `points`. `played` says what is played for
    it, and `loss` queries the oracle and returns the learner's loss vector. `scale` bounds the norm
    of that vector, in multiples of G. This boost takes the gradient halfway to w:

    >>> import subgossip
    >>> class Halfway(subgossip.Boost):
    ...     def loss(self, points, uniform, oracle):
    ...         return -oracle(points / 2)
    >>> subgossip.simulate({"rounds": 100, "algorithm": {"reduction": Halfway}})
    <Result: finished after 100 rounds, ...>
    """

    scale: ClassVar[float] = 1.0  # a bound on the norm of a loss, in multiples of G
    consensus_factor: ClassVar[int] = 1

    def __init__(self, context: Context, learner: type[Learner], constants: Constants) -> None:
        self.context = context
        self.learner = learner(context, constants)
        refuse_shadowing(self.learner)
        self._held: tuple[Points, Points] | None = None  # the learner's points, and their plays

    @cached_property
    def _is_plugin(self) -> bool:
        return not is_built_in(type(self))

    @cached_property
    def _is_all_built_in(self) -> bool:
        return is_built_in(type(self)) and is_built_in(type(self.learner))

    @classmethod
    def tune(cls, facts: Facts, learner: type[Learner], params: Params) -> Constants:
        seen = replace(facts, loss_scale=cls.scale, consensus_factor=cls.consensus_factor)
        return learner.tune(seen, params)

    def played(self, points: Points) -> Points:
        """What is played when the learner holds `points`."""
        return points

    @abstractmethod
    def loss(self, points: Points, uniform: Column, oracle: Oracle) -> Points:
        """The learner's loss vectors, given a uniform number in [0, 1) for each agent."""

    def speaking(self, round: int) -> Sequence[Gossip]:
        return (
            self.learner.speaking(round)
            if self._is_all_built_in
            else speakers_of(self.learner, round)
        )

    def play_changes_in(self, round: int) -> bool:
        # A plug-in's `played` may depend on more than the learner's point.
        return self._is_plugin or self.learner.decision_changes_in(round)

    def play(self, round: int, oracle: Oracle) -> tuple[Points, Points]:
        uniform = self.context.draws.uniform("boost", round)
        if self._is_plugin:
            points = decision_of(self.learner)
            played = copied(self.played(points.copy()), points.shape, self, "played()")
            loss = self.loss(points.copy(), uniform, oracle)
            return played, copied(loss, points.shape, self, "loss()")
        if self._held is None or self.play_changes_in(round):
            points = decision_of(self.learner)
            self._held = points, self.played(points)
        return self._held[1], self.loss(self._held[0], uniform, oracle)

    def update(self, round: int, losses: Points) -> None:
        self.learner.update(round, losses)


class Direct(Boost):
    """No boost: gradient ascent on the reward itself, which can stall in a local maximum.

    It plays the learner's point w, and the loss is -∇f(w). That guarantees half of the best reward
    if f is monotone, and nothing otherwise.
    """

    needs_feedback = "semi-bandit"

    @classmethod
    def alpha(cls, facts: Facts) -> float | None:
        return 0.5 if facts.monotone else None

    def loss(self, points: Points, uniform: Column, oracle: Oracle) -> Points:
        return _times(-1, oracle(points))


class GeneralBoost(Boost):
    """Algorithm 1: any reward f on any region, for a (1 - ν) / 4 guarantee.

    The learner holds w (`points`). x̲ is `context.lowest`, and ν its largest coordinate. The play
    is (w + x̲) / 2, and the loss is -3/8 ∇f(x̲ + z (w - x̲) / 2). The fraction z is made from
    `uniform`, and has the density (1 - z/2)^-3 / 3 on [0, 1].
    """

    scale = 3 / 8

    @cached_property
    def _is_raised(self) -> bool:
        return bool(self.context.lowest.any())

    @classmethod
    def alpha(cls, facts: Facts) -> float:
        return (1 - facts.floor) / 4

    def played(self, points: Points) -> Points:
        return (points + self.context.lowest) / 2

    def loss(self, points: Points, uniform: Column, oracle: Oracle) -> Points:
        part = 1 - 1 / np.sqrt(1 + 3 * uniform)  # z / 2
        at = part * points
        if self._is_raised:
            at += (1 - part) * self.context.lowest
        return _times(-self.scale, oracle(at))


class MonotoneBoost(Boost):
    """Algorithm 5: a monotone reward f, for a (1 - 1/e) guarantee.

    The learner's point w (`points`) is played as it is, and the loss is -(1 - 1/e) ∇f(zw). The
    fraction z is made from `uniform`, with a density on [0, 1] that is proportional to exp(z).
    """

    needs_monotone = True
    scale = ONE_LESS_1_OVER_E
    consensus_factor = 2

    @classmethod
    def alpha(cls, facts: Facts) -> float:
        return ONE_LESS_1_OVER_E

    def loss(self, points: Points, uniform: Column, oracle: Oracle) -> Points:
        return _times(-self.scale, oracle(fraction(uniform) * points))


class DownClosedBoost(Boost):
    """Any reward f on a down-closed region, for a 1/e guarantee.

    For the learner's point w (`points`), the play is 1 - exp(-w), coordinate by coordinate. The
    loss is -(1 - 1/e) exp(-zw) ⊙ ∇f(1 - exp(-zw)), with z drawn as in `MonotoneBoost`.
    docs/internals/paper.md has the proof.
    """

    needs_down_closed = True
    scale = ONE_LESS_1_OVER_E
    consensus_factor = 2

    @classmethod
    def alpha(cls, facts: Facts) -> float:
        return 1 / math.e

    def played(self, points: Points) -> Points:
        return -np.expm1(-points)

    def loss(self, points: Points, uniform: Column, oracle: Oracle) -> Points:
        room = -fraction(uniform) * points
        np.exp(room, out=room)
        room *= oracle(1 - room)
        return _times(-self.scale, room)


def _times(factor: float, fresh: Points) -> Points:
    """Multiply `fresh` in place, since memory traffic dominates a round on a large network."""
    fresh *= factor
    return fresh


def fraction(uniform: Column) -> Column:
    """The paper's z, with a density on [0, 1] that is proportional to exp(z)."""
    return 1 + np.log(uniform * ONE_LESS_1_OVER_E + 1 / math.e)
