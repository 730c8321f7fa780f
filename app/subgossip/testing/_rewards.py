"""Conformance checks for rewards."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from subgossip._inputs import source_of
from subgossip.testing._expect import expect, failing_checks, is_close
from subgossip_core.arrays import Floats, Indices, evenly_spaced
from subgossip_core.rewards.base import Reward
from subgossip_experiment.building.build import build

_TERMS, _POINTS, _STEP = 12, 8, 1e-5


@failing_checks()
def check_reward(
    kind: type[Reward] | str, data: Any = None, params: Mapping[str, Any] | None = None
) -> None:
    """Check a reward's gradients and DR-submodularity, on `data` or else the built-in data.

    `kind` is a class or a name, and `params` stands for `reward.params`.

    >>> check_reward("revenue", params={"q": 0.9})
    """
    settings = {"reward.kind": kind, "reward.data": data, "reward.params": dict(params or {})}
    problem = build(source_of({"region": {"kind": "box"}}, settings))
    reward = problem.spec.make_reward(problem.dataset.terms)
    random = np.random.default_rng(0)
    terms = evenly_spaced(len(reward.terms), _TERMS)
    slopes = reward.slopes()[terms].toarray()
    for place, term in enumerate(terms):
        _check_term(reward, term, slopes[place], random)
    _check_sums(reward, terms, random)


def _gradients(reward: Reward, term: int, points: Floats) -> Floats:
    count = len(points)
    return reward.gradient_of(np.arange(count), np.full(count, term))(points, np.ones(count))


def _check_term(reward: Reward, term: int, slopes: Floats, random: np.random.Generator) -> None:
    def value(points: Floats) -> Floats:
        values: Floats = reward.values(points, np.array([term]))[0]
        return values

    shape = _POINTS, reward.terms.items
    inner = random.uniform(2 * _STEP, 1 - 2 * _STEP, shape) ** random.choice([1, 3], (_POINTS, 1))
    inner = np.maximum(inner, 2 * _STEP)
    low = np.vstack([inner, np.zeros(shape), random.integers(2, size=shape)])
    high = low + (1 - low) * random.random(low.shape) * random.integers(2, size=low.shape)
    high[_POINTS] = 1
    at_low, at_high = _gradients(reward, term, low), _gradients(reward, term, high)
    slack = 1e-9 * (1 + np.abs(at_low).max())
    expect(np.isfinite(at_low) & np.isfinite(at_high), "a gradient is not finite")
    expect(value(np.vstack([low, high])) >= -slack, "a value is negative")
    way = _STEP * random.uniform(-1, 1, shape)
    measured = (value(inner + way) - value(inner - way)) / (2 * _STEP)
    claimed = (at_low[:_POINTS] * way).sum(axis=1) / _STEP
    expect(is_close(measured, claimed, 1e4 * slack), "the gradient does not match the values")
    expect(at_high <= at_low + slack, "it is not DR-submodular: a gradient rises with x")
    expect(np.abs([at_low, at_high]) <= slopes + slack, "a gradient exceeds slopes()")
    if reward.monotone:
        expect(at_high >= -slack, "it is not monotone, but sets monotone = True")
    if reward.multilinear:
        item, moved = int(slopes.argmax()), low.copy()
        moved[:, item] = 0.5
        same = is_close(_gradients(reward, term, moved)[:, item], at_low[:, item], slack)
        expect(same, "it is not multilinear, but sets multilinear = True")


def _check_sums(reward: Reward, terms: Indices, random: np.random.Generator) -> None:
    owners, weights = np.arange(len(terms)) * 3 // len(terms), random.random(len(terms))
    points, expected = random.random((4, reward.terms.items)), np.zeros((4, reward.terms.items))
    for owner, term, weight in zip(owners, terms, weights, strict=True):
        expected[owner] += weight * _gradients(reward, term, points[owner, None])[0]
    gradient = reward.gradient_of(owners, terms)
    together = gradient(points, weights)
    expect(is_close(gradient(points, weights), together), "a second call gives another gradient")
    expect(is_close(together, expected), "the gradient of terms taken together is not their sum")
    alone = np.vstack([reward.values(points, terms[[place]]) for place in range(len(terms))])
    expect(is_close(reward.values(points, terms), alone), "values() differs when batched")
