"""The stochastic gradient oracle, which is a learner's only access to its reward."""

import math

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask, Points
from subgossip_core.draws import Draws
from subgossip_core.errors import RunError
from subgossip_core.rewards.base import Gradient, Reward
from subgossip_core.state import Stateful

_MANY_SLOTS = 1024
_MOSTLY_EMPTY = 32  # slots for each one that has weight


class RoundOracle(Stateful):
    """Gives gradients of the present round's rewards, with a row for each agent of a process.

    Slot k of a round's draw (a term with a weight) belongs to the agent in row owners[k].
    """

    def __init__(
        self,
        reward: Reward,
        owners: Indices,
        noise: float,
        draws: Draws,
        rows: int,
        checks_plugins: bool = False,
    ) -> None:
        """With `checks_plugins`, each query's shape is checked, and that its result is finite."""
        self._reward, self._owners, self._noise, self._draws = reward, owners, noise, draws
        self._terms: Indices = np.zeros(0, dtype=np.int64)
        self._gradient: Gradient = lambda points, weights: np.zeros(points.shape)
        self._checks_plugins, self._shape = checks_plugins, (rows, reward.terms.items)
        self.queries = 0

    def load(self, round: int, terms: Indices, weights: Floats, crashed: Mask | None) -> None:
        """Set the rewards of this round. An agent that has crashed gets zero for every gradient."""
        if len(weights) > _MANY_SLOTS and _MOSTLY_EMPTY * np.count_nonzero(weights) < len(weights):
            # Recorded rounds are padded to the size of the largest, so skip the empty slots.
            used = np.flatnonzero(weights)
            self._gradient = self._reward.gradient_of(self._owners[used], terms[used])
            terms, weights = terms[:0], weights[used]
        elif terms is not self._terms and not np.array_equal(terms, self._terms):
            self._gradient = self._reward.gradient_of(self._owners, terms)
        self._terms, self._weights, self._crashed = terms, weights, crashed
        self._round, self._asked = round, 0

    def __call__(self, points: Points) -> Points:
        self.queries += 1
        self._asked += 1
        if self._checks_plugins and np.shape(points) != self._shape:
            raise RunError(
                f"the oracle was asked about the shape {np.shape(points)}. Give it a row for each "
                f"agent and a column for each item: {self._shape}."
            )
        gradients = self._gradient(points, self._weights)
        if self._noise:
            gradients += self._noise * self._draws.ball(
                f"noise {self._asked}", self._round, points.shape[1]
            )
        if self._crashed is not None:
            gradients[self._crashed] = 0
        if self._checks_plugins and not math.isfinite(gradients.sum()):
            culprit = "reward's gradient" if np.isfinite(points).all() else "learner's point"
            raise RunError(f"in round {self._round}, the {culprit} is not finite.")
        return gradients
