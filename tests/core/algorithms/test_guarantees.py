"""The reported `regret_bound`, against each corollary's formula worked out by hand."""

from math import ceil, cos, log, pi, sqrt

import numpy as np
import pytest

import subgossip

# A ring of 8 with a budget of 4 among 9 items. Every gradient is (3, 4, 0, ...), and β is 0.
n, d, T, G, R = 8, 9, 64, 5, 2
GAP = (1 - cos(2 * pi / n)) / 3
C = ceil(sqrt(2) * log(sqrt(14 * n)) / ((sqrt(2) - 1) * sqrt(GAP)))
SAMPLING = (sqrt(2) * T ** (2 / 3) + sqrt(T * C)) * sqrt(d)
LAG = 2 * T ** (1 / 3) + C
C_PRIME = 2 * ceil(log(sqrt(n) * T) / GAP)  # with one learner, which so short a run has

FORMULAS = {
    "corollary-1": 2 * n * G * R * sqrt(5 * T * C),
    "corollary-2": 2 * n * G * R * sqrt(6 * T * C) + (4 * sqrt(3) + 13) * n * G * R * T**0.75,
    "corollary-3": (8 * SAMPLING + 4 * LAG) * n * R * G,
    "corollary-4": 15 * n * R * G * sqrt(d * T * C_PRIME) + 16 * G * n * R**2,
    "corollary-1-monotone": 10 * n * G * R * sqrt(T * C),
    "corollary-2-monotone": 8 * n * G * R * sqrt(2 * T * C) + 44 * n * G * R * T**0.75,
    "corollary-3-monotone": (24 * SAMPLING + 8 * LAG) * n * R * G,
}


def bound_of(preset, reward, **more):
    experiment = {"rounds": T, "reward": reward, "region": {"total": 4}, "algorithm": preset}
    return subgossip.simulate(experiment | more).summary["algorithm"]["regret_bound"]


LINEAR = {"kind": "linear", "data": np.tile([3.0, 4, *[0] * (d - 2)], (T, n, 1))}


@pytest.mark.parametrize("preset", FORMULAS)
def test_the_reported_regret_bound_equals_the_formula_of_its_corollary(preset):
    assert bound_of(preset, LINEAR) == pytest.approx(FORMULAS[preset], rel=1e-12)


def test_smoothness_enters_corollary_3_as_in_the_paper():
    # One edge of weight 3 for each agent: the gradient is at most (3, 3), and β is 6.
    edges = np.zeros((d, d))
    edges[range(n), range(1, n + 1)] = 3
    slope, beta = 3 * sqrt(2), 6
    reach = R * (slope + beta * R)
    expected = (8 * SAMPLING + 4 * LAG) * n * reach + 7 * beta * n * T ** (2 / 3) * R**2
    assert bound_of("corollary-3", {"data": edges + edges.T}) == pytest.approx(expected, rel=1e-12)


def test_no_bound_is_claimed_once_messages_can_be_lost():
    assert bound_of("corollary-1", LINEAR, faults=[{"kind": "loss", "rate": 0.1}]) is None
