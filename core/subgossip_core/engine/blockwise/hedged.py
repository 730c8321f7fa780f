"""`Hedged` around `AgreedFtrl`, with its gradients put off until they are needed."""

from collections.abc import Sequence

import numpy as np

from subgossip_core.algorithms.learners.agreed import AgreedFtrl
from subgossip_core.algorithms.learners.base import Constants, Context
from subgossip_core.algorithms.reductions.boosts import fraction
from subgossip_core.algorithms.reductions.hedged import Hedged, agreed_leaning
from subgossip_core.arrays import Column, Floats, Indices, Mask, Points
from subgossip_core.compiled import Kernels
from subgossip_core.engine.blockwise.deferred_oracle import DeferredOracle
from subgossip_core.engine.blockwise.joint_sum import JointSum, parts_of
from subgossip_core.engine.blockwise.losses import Luck, Standing, add_losses
from subgossip_core.gossip.base import Gossip
from subgossip_core.regions.budget import Budget
from subgossip_core.rewards.cut import Cut
from subgossip_core.state import Stateful

_COINS_AT_ONCE = 256


class BlockwiseHedged(Stateful):
    """Plays as `Hedged` does, and sends as much in the same rounds.

    Both learners stay put for a block, and only the sum of its losses matters. So the oracle just
    keeps each round's draw, and all the gradients are taken together.
    """

    def __init__(self, context: Context, constants: Constants, kernels: Kernels | None) -> None:
        plain = Hedged(context, AgreedFtrl, constants)
        self._context, self._kernels, self._boost = context, kernels, plain.boosted
        self._length: int = constants["block"]
        self._reach: float = AgreedFtrl.reach * constants["radius"]
        held, bold = plain.boosted.learner.decision, plain.direct.learner.decision
        self._starts = np.array([held[:1], bold[:1]])
        self._thresholds: dict[int, float] = {}  # by round: the leaning above which b is played
        self.sums = JointSum(context, constants, kernels)
        self._stand(held, bold, context.zeros(1))

    def _stand(self, held: Points, bold: Points, referee: Column) -> None:
        self.held, self.safe, self.bold = held, self._boost.played(held), bold
        self.leaning = np.tanh(agreed_leaning(referee))
        self.least_leaning = float(self.leaning.min())

    def speaking(self, round: int) -> Sequence[Gossip]:
        return self.sums.speaking(round)

    def exchanges_before_play(self, round: int) -> tuple[()]:
        return ()

    exchanges_after_update = exchanges_before_play

    def is_bold(self, first: int, count: int, rows: Indices) -> Mask:
        """Which of these agents (columns) play b in each of some rounds of the present block."""
        coins = self._context.draws._span("coin", first, count)
        return np.asarray(self.leaning[rows, 0] > 2 * coins - 1)

    def _threshold(self, round: int) -> float:
        if round not in self._thresholds:
            coins = self._context.draws._span("coin", round - 1, _COINS_AT_ONCE)
            self._thresholds = dict(enumerate((2 * coins[:, 0] - 1).tolist(), round - 1))
        return self._thresholds[round]

    def plays(self, round: int) -> Points:
        if self.least_leaning > (threshold := self._threshold(round)):
            return self.bold
        return np.where(self.leaning > threshold, self.bold, self.safe)

    def play(self, round: int, oracle: DeferredOracle) -> tuple[Points, DeferredOracle]:
        return self.plays(round), oracle

    def play_changes_in(self, round: int) -> bool:
        if (round - 1) % self._length == 0:
            return True
        return self.least_leaning <= max(self._threshold(round), self._threshold(round - 1))

    def update(self, round: int, oracle: DeferredOracle) -> None:
        if self.sums.speaking(round):
            self.sums.mix((round - 1) % self._length)
        self.learn(round, oracle)

    def pause_after(self, round: int, oracle: DeferredOracle) -> int:
        """The first round from this one on after which the gradients are taken."""
        block, place = divmod(round - 1, self._length)
        within = min(self._length, (place // oracle.capacity + 1) * oracle.capacity)
        return block * self._length + within

    def learn(self, round: int, oracle: DeferredOracle) -> None:
        """Take the gradients and end the block, if this round calls for that."""
        if round != self.pause_after(round, oracle):
            return
        self.sums.catch_up()
        self._add_losses(round, oracle)
        if round % self._length == 0 and self.sums.end_block(round):
            *both, referee = parts_of(self.sums.scaled)
            targets = np.empty((2, *self.held.shape))
            for scaled, target in zip(both, targets, strict=True):
                np.multiply(scaled, -self._reach, out=target)
            targets += self._starts
            held, bold = self._project(targets.reshape(-1, targets.shape[2])).reshape(targets.shape)
            self._stand(held, bold, referee)

    def _add_losses(self, last: int, oracle: DeferredOracle) -> None:
        draw, pending = oracle.take(), self.sums.pending
        span = last + 1 - len(draw.weights), len(draw.weights)
        luck = Luck(
            self._boost.context.draws._columns("boost", *span),
            self._context.draws._columns("between", *span),
        )
        standing = Standing(self.held, self.safe, self.bold)
        if self._kernels and type(oracle.reward) is Cut and len(draw.terms) == 1:
            edges = oracle.ends_of(draw.terms[0]), oracle.owners, draw.weights
            by_agent = fraction(luck.boost).T.copy(), luck.between.T.copy()
            self._kernels.add_cut_losses(pending, *standing, *edges, *by_agent)
        else:
            terms, make = oracle.reward.terms, oracle.make_reward
            add_losses(pending, terms, make, self._boost, standing, draw, oracle.owners, luck)

    def _project(self, targets: Points) -> Points:
        counted = self._context.region
        budget = counted._region
        if not (self._kernels and type(budget) is Budget and (budget.costs == 1).all()):
            return counted.project(targets)
        counted.projections += len(targets)
        ends = float(budget.at_least), float(budget.total)
        nearest: Floats = self._kernels.project_on_budget(targets, *ends)
        return nearest
