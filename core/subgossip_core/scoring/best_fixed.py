"""A heuristic search for the best fixed decision in hindsight. Finding it exactly is NP-hard."""

from dataclasses import dataclass

import numpy as np

from subgossip_core.arrays import Floats, Points
from subgossip_core.draws import uniforms
from subgossip_core.regions.base import Quotas, Region
from subgossip_core.scoring.objective import Objective
from subgossip_core.scoring.upper_bound import first_order_bound, relaxation_bound

_EFFORT = 1_000_000  # restarts times the size of the data
_GREEDY_STEPS = 30
_ASCENT_STEPS = 40
_SWAP_TRIES = 100
_GAIN = 1e-7  # a smaller relative improvement ends a search


@dataclass(frozen=True)
class BestFixed:
    """The comparator of the regret: the best `decision` found, and its total `reward`.

    The true optimum is NP-hard to find, and lies between `reward` and `upper_bound`.
    """

    reward: float
    upper_bound: float
    decision: Floats
    by_window: Points | None = None  # the best decision of each window, if the comparator moves


def find_best(objective: Objective, region: Region, seed: int) -> BestFixed:
    """Search for the best fixed decision, and compute an upper bound on its reward.

    Local search starts from the optimum of the linear relaxation, the result of continuous greedy,
    the region's centre and some random points.
    """
    if not len(objective.terms):
        return BestFixed(0.0, 0.0, region.lowest)
    greedy_path = _continuous_greedy(objective, region)
    bound = min(first_order_bound(objective, region, point) for point in greedy_path[::3])
    starts = [greedy_path[-1], region.centre()]
    if relaxed := relaxation_bound(objective, region):
        bound = min(bound, relaxed[0])
        optimum = relaxed[1]
        starts.insert(0, region.project(optimum[None])[0] if region.has_projection else optimum)
    restarts = int(np.clip(_EFFORT // (objective.size + 10 * region.items), 1, 24))
    noise = uniforms(seed, "comparator", 0, 2 * restarts, region.items) - 0.4
    starts += list((region.argmax(noise[::2]) + region.argmax(noise[1::2])) / 2)
    quotas = region.quotas()
    best, reward = region.lowest, objective.value(region.lowest)
    for start in starts:
        point = _ascend(objective, region, start)
        candidates = [point] if quotas is None else [point, _swap(objective, region, quotas, point)]
        values = objective.values(np.array(candidates))
        for candidate, value in zip(candidates, values, strict=True):
            if value > reward * (1 + 1e-12):
                best, reward = candidate, float(value)
        if reward >= bound * (1 - 1e-6):
            break
    return BestFixed(reward, min(bound, first_order_bound(objective, region, best)), best)


def _continuous_greedy(objective: Objective, region: Region) -> Points:
    """The iterates of continuous greedy (Frank-Wolfe from 0). The last lies in the region."""
    path = np.zeros((_GREEDY_STEPS + 1, region.items))
    measured = region.down_closed and not objective.reward.monotone
    for step, point in enumerate(path[:-1]):
        room = 1 - point if measured else 1
        direction = region.argmax((objective.gradient(point) * room)[None])[0]
        path[step + 1] = point + direction * room / _GREEDY_STEPS
    return path


def _ascend(objective: Objective, region: Region, point: Floats) -> Floats:
    """Local search: take the best of a few Frank-Wolfe and projected steps, until none helps."""
    value = objective.value(point)
    for _ in range(_ASCENT_STEPS):
        gradient = objective.gradient(point)
        gradient = gradient / (np.abs(gradient).max() or 1)
        moves = point + np.array([[1], [0.3], [0.03]]) * (region.argmax(gradient[None]) - point)
        if region.has_projection:
            projected = region.project(point + np.array([[10], [1], [0.1]]) * gradient)
            moves = np.vstack([moves, projected])
        values = objective.values(moves)
        if values.max() <= value * (1 + _GAIN):
            break
        point, value = moves[values.argmax()], float(values.max())
    return point


def _swap(objective: Objective, region: Region, quotas: Quotas, point: Floats) -> Floats:
    """Local search on sets: from the nearest vertex, add or swap one item while that helps."""
    chosen: Floats = region.argmax(point[None] - 0.5)[0]
    value, tries = objective.value(chosen), 0
    improved = True
    while improved and tries < _SWAP_TRIES:
        improved = False
        members = np.flatnonzero(chosen)
        weakest_first = members[np.argsort(objective.gradient(chosen)[members], kind="stable")]
        for leaving in [None, *weakest_first[: _SWAP_TRIES // 2]]:
            tries += 1
            trial = chosen.copy()
            if leaving is not None:
                trial[leaving] = 0
            spent = np.bincount(quotas.groups, trial * quotas.costs, len(quotas.most))
            room = np.clip((quotas.most - spent)[quotas.groups] / quotas.costs, 0, 1 - trial)
            gains = objective.gradient(trial) * room
            if gains.max() > 0:
                trial[gains.argmax()] += room[gains.argmax()]
            spent = np.bincount(quotas.groups, trial * quotas.costs, len(quotas.most))
            if np.array_equal(trial, chosen) or (spent < quotas.least - 1e-9).any():
                continue
            if (better := objective.value(trial)) > value * (1 + _GAIN):
                chosen, value, improved = trial, better, True
                break
    return chosen
