"""The default reduction, which chooses between a boosted learner and plain gradient ascent."""

from collections.abc import Sequence

import numpy as np

from subgossip_core.algorithms.learners.adaptive import AdaptiveSum, adaptive_constants
from subgossip_core.algorithms.learners.agreed import AgreedFtrl, AgreedSum, agreed_constants
from subgossip_core.algorithms.learners.base import Constants, Context, Facts, Learner, Params
from subgossip_core.algorithms.reductions.base import Oracle, Reduction
from subgossip_core.algorithms.reductions.boosts import (
    Boost,
    Direct,
    DownClosedBoost,
    GeneralBoost,
    MonotoneBoost,
)
from subgossip_core.arrays import Column, Points, dot
from subgossip_core.gossip.base import Gossip

_Losses = tuple[Points, Points, Column]
_BOOSTS: dict[str, type[Boost]] = {
    "boost-monotone": MonotoneBoost,
    "boost-down-closed": DownClosedBoost,
    "boost-general": GeneralBoost,
}


def _strongest_boost(facts: Facts) -> str:
    if facts.monotone:
        return "boost-monotone"
    return "boost-down-closed" if facts.down_closed else "boost-general"


def agreed_preference(scaled: Column) -> Column:
    """The preference for the direct learner, 2z/λ + 1, where `scaled` is the referee's z/λ.

    The 1 favours the direct learner at first. With learners other than `AgreedFtrl`, the preference
    is z/λ.
    """
    return 2 * scaled + 1


class Hedged(Reduction):
    """Runs the boost with the best guarantee beside plain gradient ascent, and plays one of them.

    `boosted` would play a, and `direct` would play b. A third gradient, at a uniform point between
    them, estimates f(b) - f(a) without bias. The `referee` gossips the sum z of these estimates,
    with a scale λ. Agents play b with probability (1 + tanh(`preference`)) / 2, using a random
    number that all share. The paper does not have this reduction.
    """

    def __init__(self, context: Context, learner: type[Learner], constants: Constants) -> None:
        self.context = context
        self.boosted = _BOOSTS[constants["boost"]](context.named("boosted"), learner, constants)
        self.direct = Direct(context.named("direct"), learner, constants["direct"])
        kind = AgreedSum if issubclass(learner, AgreedFtrl) else AdaptiveSum
        self.referee: AgreedSum | AdaptiveSum = kind(context, constants["referee"], width=1)
        self._difference: Points | None = None  # b - a, which lasts for a block

    @classmethod
    def alpha(cls, facts: Facts) -> float | None:
        return _BOOSTS[_strongest_boost(facts)].alpha(facts)

    @classmethod
    def tune(cls, facts: Facts, learner: type[Learner], params: Params) -> Constants:
        boost = _strongest_boost(facts)
        referee = agreed_constants if issubclass(learner, AgreedFtrl) else adaptive_constants
        return _BOOSTS[boost].tune(facts, learner, params) | {
            "boost": boost,
            "direct": Direct.tune(facts, learner, params),
            "referee": referee(facts, params),
        }

    def speaking(self, round: int) -> Sequence[Gossip]:
        parts = self.boosted, self.direct, self.referee
        return [gossip for part in parts for gossip in part.speaking(round)]

    def preference(self) -> Column:
        scaled = self.referee.scaled
        return agreed_preference(scaled) if isinstance(self.referee, AgreedSum) else scaled

    def play(self, round: int, oracle: Oracle) -> tuple[Points, _Losses]:
        boosted, boosted_loss = self.boosted.play(round, oracle)
        direct, direct_loss = self.direct.play(round, oracle)
        moved = self.boosted.play_changes_in(round) or self.direct.play_changes_in(round)
        if self._difference is None or moved:
            self._difference = direct - boosted
        draws, step = self.context.draws, self._difference
        between = draws.uniform("between", round) * step
        between += boosted
        advantage = dot(oracle(between), step)
        plays_direct = np.tanh(self.preference()) > 2 * draws.shared("coin", round)[0] - 1
        plays = direct if plays_direct.all() else np.where(plays_direct, direct, boosted)
        return plays, (boosted_loss, direct_loss, advantage)

    def update(self, round: int, losses: _Losses) -> None:
        boosted_loss, direct_loss, advantage = losses
        self.boosted.update(round, boosted_loss)
        self.direct.update(round, direct_loss)
        self.referee.step(round, advantage)
