"""A wrapper around a plug-in reward that checks and copies each of its results."""

from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.errors import RunError
from subgossip_core.plugins import copied, is_built_in, refuse_shadowing
from subgossip_core.rewards.base import Gradient, Relaxation, Reward
from subgossip_core.rewards.terms import Terms


def guarded_reward(reward: Reward, terms: Terms) -> Reward:
    """Wrap a plug-in in a `GuardedReward`. A built-in reward is returned as it is."""
    return reward if is_built_in(type(reward)) else GuardedReward(reward, terms)


class GuardedReward(Reward):
    """Calls a plug-in reward with copies of the arguments, and checks and copies its results."""

    def __init__(self, plugin: Reward, terms: Terms) -> None:
        super().__init__(terms)
        refuse_shadowing(plugin)
        self.plugin, self.monotone, self.multilinear = plugin, plugin.monotone, plugin.multilinear
        if not isinstance(getattr(plugin, "terms", None), Terms):
            raise self._misuse("terms", "Call super().__init__(terms), and leave self.terms alone.")

    def values(self, points: Points, terms: Indices) -> Floats:
        values = self.plugin.values(points.copy(), terms)
        return copied(values, (len(terms), len(points)), self.plugin, "values()")

    def gradient_of(self, owners: Indices, terms: Indices) -> Gradient:
        gradient = self.plugin.gradient_of(owners, terms)
        if not callable(gradient):
            raise self._misuse("gradient_of", "Return a function of (points, weights).")
        return lambda points, weights: copied(
            gradient(points.copy(), weights.copy()), points.shape, self.plugin, "gradient_of()()"
        )

    def slopes(self) -> Any:
        if type(self.plugin).slopes is Reward.slopes:
            return super().slopes()
        return self._by_term(self.plugin.slopes(), "slopes")

    def curvatures(self) -> Any:
        found = self.plugin.curvatures()
        return None if found is None else self._by_term(found, "curvatures")

    def relaxation(self, terms: Indices, weights: Floats) -> Relaxation | None:
        found = self.plugin.relaxation(terms, weights)
        if not isinstance(found, Relaxation | None):
            raise self._misuse("relaxation", "Rename it, or return a Relaxation or None.")
        return found

    def _by_term(self, bounds: Any, name: str) -> Any:
        if np.shape(bounds) != (len(self.terms), self.terms.items):
            raise self._misuse(name, "Rename it, or give a row of bounds for each term.")
        return sparse.csr_array(bounds, copy=True)

    def _misuse(self, name: str, remedy: str) -> RunError:
        owner = type(self.plugin).__name__
        return RunError(f"{owner}.{name} is not what subgossip.Reward means by {name}. {remedy}")
