"""An oracle that stores each round's rewards, so that their gradients can be computed together."""

from collections.abc import Callable

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask
from subgossip_core.rewards.base import Reward
from subgossip_core.rewards.draw import Draw
from subgossip_core.rewards.terms import Terms
from subgossip_core.state import Stateful

_MOST_ROUNDS, _MOST_WEIGHTS = 64, 1 << 26
_QUERIES_A_ROUND = 3


class DeferredOracle(Stateful):
    """Stores up to `capacity` rounds of rewards. Slot k belongs to the agent in row owners[k]."""

    def __init__(
        self, make_reward: Callable[[Terms], Reward], terms: Terms, owners: Indices
    ) -> None:
        self._make_reward, self._reward = make_reward, make_reward(terms)
        self._owners = np.array(owners, dtype=np.int64)
        self._ends: tuple[Indices, Indices] | None = None
        self.capacity = max(1, min(_MOST_ROUNDS, _MOST_WEIGHTS // max(1, len(owners))))
        self.terms: list[Indices] = []
        self.weights: list[Floats] = []
        self.queries = self.value_queries = 0

    @property
    def reward(self) -> Reward:
        return self._reward

    @property
    def owners(self) -> Indices:
        return self._owners

    def make_reward(self, terms: Terms) -> Reward:
        return self._make_reward(terms)

    def load(self, round: int, terms: Indices, weights: Floats, crashed: Mask | None) -> None:
        """Take a round's draw. An agent that has crashed gets zero for every gradient."""
        if crashed is not None:
            weights = weights * ~crashed[self._owners]
        self.keep(Draw(terms[None], weights[None]))

    def keep(self, draw: Draw) -> None:
        self.terms.append(draw.terms)
        self.weights.append(draw.weights)
        self.queries += _QUERIES_A_ROUND * len(draw.weights)

    def take(self) -> Draw:
        """Return all the stored rounds as one draw, and empty the store."""
        terms, weights, self.terms, self.weights = self.terms, self.weights, [], []
        if len(weights) == 1:
            return Draw(terms[0], np.require(weights[0], float, ["C", "A", "W"]))
        if not all(len(each) == 1 and _is_same(each, terms[0]) for each in terms):
            terms = [np.broadcast_to(t, w.shape) for t, w in zip(terms, weights, strict=True)]
            return Draw(np.concatenate(terms), np.concatenate(weights))
        return Draw(terms[0], np.concatenate(weights))

    def ends_of(self, edges: Indices) -> Indices:
        """The two items of each of these edges. The last call's result is cached."""
        if self._ends is None or not _is_same(edges, self._ends[0]):
            self._ends = edges, self._reward.terms.pairs(edges).astype(np.int64)
        return self._ends[1]


def _is_same(one: Indices, other: Indices) -> bool:
    return one is other or (one.shape == other.shape and bool((one == other).all()))
