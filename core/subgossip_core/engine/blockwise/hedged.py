"""`Hedged` around `AgreedFtrl`, with the gradients of a block computed together."""

from collections.abc import Callable, Sequence

import numpy as np

from subgossip_core.algorithms.learners.agreed import STEP_FACTOR, AgreedFtrl
from subgossip_core.algorithms.learners.base import Constants, Context
from subgossip_core.algorithms.learners.block_schedule import BlockSchedule
from subgossip_core.algorithms.reductions.boosts import fraction
from subgossip_core.algorithms.reductions.hedged import Hedged, agreed_preference
from subgossip_core.arrays import Column, Floats, Indices, Mask, Points
from subgossip_core.engine.blockwise.deferred_oracle import DeferredOracle
from subgossip_core.engine.blockwise.joint_sum import JointSum
from subgossip_core.engine.blockwise.losses import BlockPoints, RandomDraws, add_losses
from subgossip_core.gossip.base import Gossip
from subgossip_core.gossip.links import Links
from subgossip_core.regions.budget import Budget
from subgossip_core.rewards.base import Reward
from subgossip_core.rewards.cut import Cut
from subgossip_core.rewards.facility_location import FacilityLocation
from subgossip_core.state import Stateful

_COINS_AT_ONCE = 256


class BlockwiseHedged(Stateful):
    """Plays what `Hedged` plays, and sends messages of the same size in the same rounds.

    Both learners keep their decision for a block, and only the sum of its losses matters. So the
    oracle just stores each round's reward, and the gradients are computed together later.
    """

    def __init__(
        self, context: Context, links: Links, reward: Reward, constants: Constants, compiles: bool
    ) -> None:
        """With `compiles`, it uses the compiled kernels of the reward and the region, if any."""
        plain, region = Hedged(context, AgreedFtrl, constants), context.region.uncounted
        self._context, self._boost, self._blocks = context, plain.boosted, BlockSchedule(constants)
        self._step_size: float = STEP_FACTOR * constants["radius"]
        boosted, direct = plain.boosted.learner.decision, plain.direct.learner.decision
        self._starts = boosted[:1], direct[:1]
        self._thresholds: dict[int, float] = {}  # by round: the preference above which b is played
        self._cut_kernel = reward.block_kernel() if compiles and type(reward) is Cut else None
        self._facility_kernel: Callable[..., None] | None = None
        if compiles and type(reward) is FacilityLocation:
            self._facility_kernel = reward.block_kernel()
        self._project: Callable[[Points], Points] = region.project
        if compiles and type(region) is Budget:
            self._project = region.compiled_projection()
        self.sums = JointSum(links, len(context.start), constants, compiles)
        self._set_decisions(boosted, direct, context.zeros(1))

    def _set_decisions(self, boosted: Points, direct: Points, referee: Column) -> None:
        self.boosted, self.boosted_play, self.direct = boosted, self._boost.played(boosted), direct
        self.preference = np.tanh(agreed_preference(referee))
        self.least_preference = float(self.preference.min())

    def speaking(self, round: int) -> Sequence[Gossip]:
        gossips = self._blocks.gossips_in(round)
        return (self.sums.gossip, self.sums.largest_energy) if gossips else ()

    def exchanges_before_play(self, round: int) -> tuple[()]:
        return ()

    exchanges_after_update = exchanges_before_play

    def plays_direct(self, first: int, count: int, rows: Indices) -> Mask:
        """Which of these agents (columns) play b in each of some rounds of the present block."""
        coins = self._context.draws.shared_by_round("coin", first, count)
        return np.asarray(self.preference[rows, 0] > 2 * coins - 1)

    def _threshold(self, round: int) -> float:
        if round not in self._thresholds:
            coins = self._context.draws.shared_by_round("coin", round - 1, _COINS_AT_ONCE)
            self._thresholds = dict(enumerate((2 * coins[:, 0] - 1).tolist(), round - 1))
        return self._thresholds[round]

    def plays(self, round: int) -> Points:
        if self.least_preference > (threshold := self._threshold(round)):
            return self.direct
        return np.where(self.preference > threshold, self.direct, self.boosted_play)

    def play(self, round: int, oracle: DeferredOracle) -> tuple[Points, DeferredOracle]:
        return self.plays(round), oracle

    def play_changes_in(self, round: int) -> bool:
        if self._blocks.place(round) == 0:
            return True
        return self.least_preference <= max(self._threshold(round), self._threshold(round - 1))

    def update(self, round: int, oracle: DeferredOracle) -> None:
        if self._blocks.gossips_in(round):
            self.sums.mix(self._blocks.place(round))
        self.learn(round, oracle)

    def next_learning_round(self, round: int, oracle: DeferredOracle) -> int:
        """The first round, from this one on, at whose end the block ends or the oracle is full."""
        place = self._blocks.place(round)
        stop = min(self._blocks.length, (place // oracle.capacity + 1) * oracle.capacity)
        return round - 1 - place + stop

    def learn(self, round: int, oracle: DeferredOracle) -> None:
        """Compute the stored rounds' gradients and end the block, if either is due."""
        if round != self.next_learning_round(round, oracle):
            return
        self.sums.take_deferred_steps()
        self._add_losses(round, oracle)
        if not self._blocks.ends_block(round):
            return
        *scaled, referee = self.sums.end_block()
        if not self._blocks.is_in_first_block(round):
            for target, start in zip(scaled, self._starts, strict=True):
                target *= -self._step_size
                target += start
            self._context.region.projections += 2 * len(referee)
            boosted, direct = map(self._project, scaled)
            self._set_decisions(boosted, direct, referee)

    def _add_losses(self, last: int, oracle: DeferredOracle) -> None:
        draw, block_sum = oracle.take(), self.sums.block_sum
        span = last + 1 - len(draw.weights), len(draw.weights)
        random = RandomDraws(
            self._boost.context.draws.uniform_by_round("boost", *span),
            self._context.draws.uniform_by_round("between", *span),
        )
        points = BlockPoints(self.boosted, self.boosted_play, self.direct)
        if self._cut_kernel and len(draw.terms) == 1:
            edges = oracle.ends_of(draw.terms[0]), oracle.owners, draw.weights
            self._cut_kernel(block_sum, *points, *edges, *_by_agent(random))
        elif self._facility_kernel:
            table, users = oracle.reward.terms, np.broadcast_to(draw.terms, draw.weights.shape)
            ratings = table.starts, table.columns.astype(np.int64, copy=False), table.entries
            slots = users.astype(np.int64, order="C"), oracle.owners, draw.weights.copy()  # by row
            decisions = self.boosted, self.direct
            self._facility_kernel(block_sum, *decisions, *ratings, *slots, *_by_agent(random))
        else:
            terms, make = oracle.reward.terms, oracle.make_reward
            add_losses(block_sum, terms, make, self._boost, points, draw, oracle.owners, random)


def _by_agent(random: RandomDraws) -> tuple[Floats, Floats]:
    """The boost's fractions and the referee's, with a row for each agent, as kernels take them."""
    return fraction(random.boost).T.copy(), random.between.T.copy()
