"""The sum of many rounds' rewards, as one function."""

import math

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.rewards.base import Reward

_VALUES_AT_ONCE, _POINTS_AT_ONCE = 1 << 17, 256


def weighted_values(reward: Reward, terms: Indices, weights: Floats, points: Points) -> Floats:
    """The weighted sum of the terms' values at each point, computed in cache-sized pieces."""
    point_step = math.ceil(len(points) / math.ceil(len(points) / _POINTS_AT_ONCE))
    entries = max(1, reward._working_set(terms, point_step))
    term_step = max(8, len(terms) * _VALUES_AT_ONCE // (entries * point_step))
    sums = np.zeros((*weights.shape[:-1], len(points)))
    for first in range(0, len(points), point_step):
        some = slice(first, first + point_step)
        for start in range(0, len(terms), term_step):
            part = slice(start, start + term_step)
            sums[..., some] += weights[..., part] @ reward.values(points[some], terms[part])
    return sums


class Objective:
    """The function that the best fixed decision maximises: all agents' rewards, summed.

    It is Σ_e w_e f_e(x), where f_e is term e of `reward`, and w_e is its total weight over the
    rounds, from `weights`. Terms without weight are left out.
    """

    def __init__(self, reward: Reward, weights: Floats) -> None:
        self.reward = reward
        self.terms = np.flatnonzero(weights)
        self.weights = weights[self.terms]
        self.size = int(reward.terms.lengths[self.terms].sum())
        self._gradient = reward.gradient_of(np.zeros(len(self.terms), np.int64), self.terms)

    def values(self, points: Points) -> Floats:
        return weighted_values(self.reward, self.terms, self.weights, points)

    def value(self, point: Floats) -> float:
        return float(self.values(point[None])[0])

    def gradient(self, point: Floats) -> Floats:
        return self._gradient(point[None], self.weights).ravel()
