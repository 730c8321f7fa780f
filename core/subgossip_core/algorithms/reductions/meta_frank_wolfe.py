"""Frank-Wolfe in which each step's direction comes from a learner of its own."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subgossip_core.algorithms.learners.base import (
    Constants,
    Context,
    Facts,
    Learner,
    Params,
    decision_of,
)
from subgossip_core.algorithms.learners.ftpl import ftpl_block
from subgossip_core.algorithms.reductions.base import Oracle, Reduction
from subgossip_core.arrays import Points
from subgossip_core.gossip.base import Gossip
from subgossip_core.plugins import refuse_shadowing


class MetaFrankWolfe(Reduction):
    """Algorithm 3: smooth rewards on a down-closed region, for a 1/e guarantee.

    A block of L rounds builds x_1 = 0, x_{k+1} = x_k + v_k ⊙ (1 - x_k) / L from the L learners'
    decisions, and plays x_{L+1}. A permutation that all agents share gives each round to one k.

    L is the constant `steps`, v_k is the decision of the k-th of `learners`, and `iterates` holds
    the x_k. In its round, learner k gets the loss -∇f(x_k) ⊙ (1 - x_k).
    """

    needs_down_closed = True

    def __init__(self, context: Context, learner: type[Learner], constants: Constants) -> None:
        self.context = context
        steps = range(constants["steps"])
        self.learners = [learner(context.named(f"step {k}"), constants) for k in steps]
        refuse_shadowing(self.learners[0])
        self.iterates = np.zeros((len(steps) + 1, *context.zeros().shape))

    @classmethod
    def alpha(cls, facts: Facts) -> float:
        return 1 / math.e

    @classmethod
    def tune(cls, facts: Facts, learner: type[Learner], params: Params) -> Constants:
        steps = 1
        for _ in range(5):
            block = ftpl_block(facts, facts.rounds / steps)
            steps = max(1, round((facts.rounds / block) ** (1 / 3)))
        steps = params.get("steps", steps)
        inner = replace(facts, rounds=math.ceil(facts.rounds / steps))
        return learner.tune(inner, params) | {"steps": steps}

    def room(self, iterate: Points) -> Points | float:
        """The factor 1 - x_k, which scales both a step's direction and its learner's loss."""
        return 1 - iterate

    def _turn(self, round: int) -> tuple[int, int]:
        """The number of this round's block, and the index of the learner that it updates."""
        block, place = divmod(round - 1, len(self.learners))
        keys = self.context.draws.shared("permutation", block + 1, len(self.learners))
        return block + 1, int(np.argsort(keys, kind="stable")[place])

    def speaking(self, round: int) -> Sequence[Gossip]:
        block, turn = self._turn(round)
        return self.learners[turn].speaking(block)

    def play_changes_in(self, round: int) -> bool:
        return (round - 1) % len(self.learners) == 0

    def play(self, round: int, oracle: Oracle) -> tuple[Points, Points]:
        steps, iterates = len(self.learners), self.iterates
        if (round - 1) % steps == 0:
            for k, learner in enumerate(self.learners):
                step = decision_of(learner) * self.room(iterates[k]) / steps
                iterates[k + 1] = iterates[k] + step
        at = iterates[self._turn(round)[1]]
        return iterates[-1].copy(), -oracle(at) * self.room(at)

    def update(self, round: int, losses: Points) -> None:
        block, turn = self._turn(round)
        self.learners[turn].update(block, losses)


class MonotoneMetaFrankWolfe(MetaFrankWolfe):
    """Algorithm 3 adapted to a monotone reward, for a (1 - 1/e) guarantee.

    It drops the factor 1 - x_k, so the step is x_{k+1} = x_k + v_k / L and the loss is -∇f(x_k).
    The symbols are those of `MetaFrankWolfe`, and docs/internals/paper.md has the proof.
    """

    needs_down_closed = False
    needs_monotone = True

    @classmethod
    def alpha(cls, facts: Facts) -> float:
        return 1 - 1 / math.e

    def room(self, iterate: Points) -> float:
        return 1.0
