"""The oracle, which is a learner's only access to its reward, and what each `feedback` allows."""

import math

import numpy as np

from subgossip_core.arrays import Column, Floats, Indices, Mask, Points
from subgossip_core.draws import Draws
from subgossip_core.engine.spec import HostSpec
from subgossip_core.errors import RunError
from subgossip_core.rewards.base import Gradient, Reward
from subgossip_core.state import Stateful

_MANY_SLOTS = 1024
_MOSTLY_EMPTY = 32  # slots for each one that has weight
# How far the two-point estimate moves each coordinate. Noise in a value is divided by this.
_EXACT_STEP, _NOISY_STEP = 1e-3, 0.25
_GIVES = {
    "gradient": "gradients at any points",
    "value": "values at any points",
    "semi-bandit": "only the gradient at the point that is played",
    "bandit": "only the value of the point that is played",
}


class FeedbackError(RunError):
    """An algorithm asked the oracle for more than the run's `feedback` allows."""


def feedback_error(spec: HostSpec, asked: str) -> FeedbackError:
    return FeedbackError(
        f"{spec.reduction} asks for {asked}, but feedback: {spec.feedback} gives "
        f"{_GIVES[spec.feedback]}. Change feedback, or use algorithm: default, which picks a "
        "reduction that fits."
    )


class RoundOracle(Stateful):
    """Answers queries about the present round's rewards, with a row for each agent of a process.

    Calling it gives gradients, and `value` gives values. Under `semi-bandit` and `bandit` feedback
    it answers one query a round, and the query commits the play: the reduction must play the points
    that it asked about. So it cannot choose its play after it has seen the reward.

    Slot k of a round's draw (a term with a weight) belongs to the agent in row owners[k].
    """

    def __init__(
        self, spec: HostSpec, reward: Reward, owners: Indices, draws: Draws, rows: int
    ) -> None:
        self._spec, self._reward, self._owners, self._draws = spec, reward, owners, draws
        self._slots: tuple[Indices, Indices] = owners, np.zeros(0, dtype=np.int64)
        self._checks_plugins, self._shape = bool(spec.plugins), (rows, reward.terms.items)
        self._gradient: Gradient | None = None
        self._crashed: Mask | None = None
        self.queries = self.value_queries = 0

    def load(self, round: int, terms: Indices, weights: Floats, crashed: Mask | None) -> None:
        """Set the rewards of this round. An agent that has crashed gets zero for every answer."""
        owners, loaded = self._slots
        if len(weights) > _MANY_SLOTS and _MOSTLY_EMPTY * np.count_nonzero(weights) < len(weights):
            # Recorded rounds are padded to the size of the largest, so skip the empty slots.
            used = np.flatnonzero(weights)
            self._slots, weights = (self._owners[used], terms[used]), weights[used]
            self._gradient = None
        elif terms is not loaded or owners is not self._owners:
            if owners is not self._owners or not np.array_equal(terms, loaded):
                self._gradient = None
            self._slots = self._owners, terms
        self._weights, self._crashed = weights, crashed
        self._round, self._asked = round, 0
        self._committed: Points | None = None

    @property
    def crashed(self) -> Mask | None:
        """The agents that get no answer in this round, or None if all get one."""
        return self._crashed

    def __call__(self, points: Points) -> Points:
        """The gradient of each agent's reward at its row of `points`."""
        if self._spec.feedback == "bandit":
            raise feedback_error(self._spec, "a gradient")
        if self._spec.feedback == "value":
            return self._two_point_estimate(points)
        self._admit(points)
        self.queries += 1
        if self._gradient is None:
            self._gradient = self._reward.gradient_of(*self._slots)
        return self._answer(self._gradient(points, self._weights), points, "gradient")

    def value(self, points: Points) -> Column:
        """The value of each agent's reward at its row of `points`, as a column."""
        if self._spec.feedback in ("gradient", "semi-bandit"):
            raise feedback_error(self._spec, "a value")
        self._admit(points)
        self.value_queries += 1
        owners, terms = self._slots
        by_slot = self._reward._values_by_owner(points, owners, terms) * self._weights
        values = np.bincount(owners, by_slot, len(points)).astype(float)
        return self._answer(values[:, None], points, "value")

    def check_play(self, plays: Points) -> None:
        if self._committed is not None and not np.array_equal(plays, self._committed):
            raise feedback_error(self._spec, "feedback at a point that it does not play")

    def _admit(self, points: Points) -> None:
        """Check a query, and under bandit or semi-bandit feedback take it as the play."""
        self._asked += 1
        if self._checks_plugins and np.shape(points) != self._shape:
            raise RunError(
                f"the oracle was asked about the shape {np.shape(points)}. Give it a row for each "
                f"agent and a column for each item: {self._shape}."
            )
        if self._spec.feedback in ("semi-bandit", "bandit"):
            if self._committed is not None:
                raise feedback_error(self._spec, "feedback twice in one round")
            self._committed = np.array(points)

    def _answer(self, exact: Floats, points: Points, what: str) -> Floats:
        """Add the noise to an exact answer, in place."""
        if noise := self._spec.noise:
            draw = self._draws.normal if self._spec.noise_kind == "gaussian" else self._draws.ball
            exact += noise * draw(f"noise {self._asked}", self._round, exact.shape[1])
        if self._crashed is not None:
            exact[self._crashed] = 0
        if self._checks_plugins and not math.isfinite(exact.sum()):
            culprit = f"reward's {what}" if np.isfinite(points).all() else "learner's point"
            raise RunError(f"in round {self._round}, the {culprit} is not finite.")
        return exact

    def _two_point_estimate(self, points: Points) -> Points:
        """(f(x + δu) - f(x - δu)) u / 2δ, for random signs u. x moves by up to δ into the cube."""
        step = _NOISY_STEP if self._spec.noise else _EXACT_STEP
        uniform = self._draws.uniform(f"direction {self._asked}", self._round, self._shape[1])
        signs, centre = np.where(uniform < 0.5, -1.0, 1.0), np.clip(points, step, 1 - step)
        difference = self.value(centre + step * signs) - self.value(centre - step * signs)
        return difference / (2 * step) * signs
