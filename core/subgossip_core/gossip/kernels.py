"""Loops for numba to compile. Each does what some numpy does elsewhere, in fewer passes.

This module is imported only by `compiled.py`, and only if numba is installed.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.kernel_cache import enable_caching

Function = TypeVar("Function", bound=Callable[..., Any])

_TILE_NUMBERS = 1 << 19  # of which two stay in the cache through all steps of a block
_NARROWEST_TILE, _WIDEST_TILE = 48, 256
_SLOTS_AT_ONCE = 64
# Taylor's series of exp(-t) around t = 1/2, highest power first. On [0, 1] it is exact to 1e-16.
_SERIES = tuple(math.exp(-0.5) / math.factorial(k) for k in range(14, -1, -1))


def _compiled(function: Function) -> Function:
    """Sums may be reordered, which moves only their last bits."""
    options: Any = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract", "nsz"},
    }
    dispatcher = numba.njit(**options)(function)
    enable_caching(dispatcher)
    return cast(Function, dispatcher)


def chebyshev(
    starts: Indices,
    columns: Indices,
    changes: Floats,
    weights: Floats,
    value: Floats,
    previous: Floats,
) -> tuple[Floats, Floats]:
    """`RunningSum.mix` for each (momentum, gain) of `weights`, on a few columns at a time."""
    agents, width = value.shape
    tile = min(_WIDEST_TILE, _TILE_NUMBERS // agents // 8 * 8)
    if not _NARROWEST_TILE <= tile < width:
        return _steps(starts, columns, changes, weights, value.copy(), previous.copy())
    now, before = np.empty(value.shape), np.empty(value.shape)
    for left in range(0, width, tile):
        part = np.s_[:, left : left + tile]
        tiles = value[part].copy(), previous[part].copy()
        now[part], before[part] = _steps(starts, columns, changes, weights, *tiles)
    return now, before


@_compiled
def _steps(
    starts: Indices, columns: Indices, changes: Floats, weights: Floats, now: Floats, before: Floats
) -> tuple[Floats, Floats]:
    for step in range(len(weights)):
        _step(starts, columns, changes, weights[step, 0], weights[step, 1], now, before)
        now, before = before, now
    return now, before


@_compiled
def _step(
    starts: Indices,
    columns: Indices,
    changes: Floats,
    momentum: float,
    gain: float,
    now: Floats,
    before: Floats,
) -> None:
    """Write the next values over `before`. Neighbours are taken two at a time."""
    width = now.shape[1]
    for i in range(len(now)):
        start, stop = starts[i], starts[i + 1]
        keep, fade = 1 + momentum + gain * changes[start], -momentum
        for k in range(start + 1, stop, 2):
            last = min(k + 1, stop - 1)
            one, other = np.uint64(columns[k]), np.uint64(columns[last])
            one_gain, other_gain = gain * changes[k], gain * changes[last] * (last - k)
            for j in range(width):
                mixed = keep * now[i, j] + one_gain * now[one, j] + other_gain * now[other, j]
                before[i, j] = mixed + fade * before[i, j]
            keep, fade = 0.0, 1.0


@_compiled
def maximum(starts: Indices, columns: Indices, steps: int, value: Floats) -> Floats:
    """`Maximum.mix`, so many times."""
    by_column = value.T.copy()
    for column in by_column:
        for _ in range(steps):
            before, has_risen = column.copy(), False
            for i in range(len(column)):
                largest = before[i]
                for k in range(starts[i] + 1, starts[i + 1]):
                    largest = max(largest, before[np.uint64(columns[k])])
                column[i], has_risen = largest, has_risen | (largest > before[i])
            if not has_risen:
                break
    return by_column.T.copy()


@_compiled
def add_cut_losses(
    pending: Floats,
    held: Points,
    safe: Points,
    bold: Points,
    ends: Indices,
    owners: Indices,
    weights: Floats,
    fractions: Floats,
    between: Floats,
) -> None:
    """`queries.add_losses` for a cut under the down-closed boost. Slot s is the edge ends[s].

    `fractions` and `between` have a row for each agent, and a column for each round.

    A cut's gradient is linear, so the other two losses need only sums over the rounds.
    """
    rounds, items, scale = len(weights), held.shape[1], 1 - 1 / math.e
    tile = np.empty((_SLOTS_AT_ONCE, rounds))
    for s in range(len(owners)):
        own = s % _SLOTS_AT_ONCE
        if own == 0:
            for r in range(rounds):
                for k in range(min(_SLOTS_AT_ONCE, len(owners) - s)):
                    tile[k, r] = weights[r, s + k]
        i, one, other = owners[s], ends[s, 0], ends[s, 1]
        at_one, at_other = held[i, one], held[i, other]
        weight = along = 0.0
        for r in range(rounds):
            weight += tile[own, r]
            along += tile[own, r] * between[i, r]
        room = other_room = weight  # each is a weighted sum over the rounds
        if at_one:
            room = _rooms(tile, own, fractions, i, at_one)
        if at_other:
            other_room = _rooms(tile, own, fractions, i, at_other)
        both = other_room if at_one == 0 else room
        if at_one and at_other:
            both = 0.0
            for r in range(rounds):
                both += tile[own, r] * _exp(fractions[i, r] * (at_one + at_other) / 2) ** 2
        to_one, to_other = 2 * both - room, 2 * both - other_room
        pending[i, one] -= scale * to_one
        pending[i, other] -= scale * to_other
        pending[i, items + one] -= weight * (1 - 2 * bold[i, other])
        pending[i, items + other] -= weight * (1 - 2 * bold[i, one])
        step, other_step = bold[i, one] - safe[i, one], bold[i, other] - safe[i, other]
        from_safe = (1 - 2 * safe[i, other]) * step + (1 - 2 * safe[i, one]) * other_step
        pending[i, 2 * items] += weight * from_safe - 4 * along * step * other_step


@_compiled
def _rooms(tile: Floats, own: int, fractions: Floats, agent: int, at: float) -> float:
    total = 0.0
    for r in range(tile.shape[1]):
        total += tile[own, r] * _exp(fractions[agent, r] * at)
    return total


@_compiled
def _exp(t: float) -> float:
    """exp(-t) for t in [0, 1], in a form that the compiler can do four at a time."""
    value = 0.0
    for coefficient in _SERIES:
        value = value * (0.5 - t) + coefficient
    return value


@_compiled
def project_on_budget(points: Points, at_least: float, total: float) -> Points:
    """`Budget.project` with unit costs, by Newton's method on the price, kept in a bracket."""
    nearest, price = np.empty(points.shape), 0.0
    for i in range(len(points)):
        row, guess = points[i], price  # neighbours' prices are alike
        spent, slope, size = _spending(row, 0.0)
        wanted, price = min(max(spent, at_least), total), 0.0
        low, high = (0.0, size + 1) if spent > wanted else (-size - 1, 0.0)
        while abs(spent - wanted) > 1e-14 * total and not (price and guess == price):
            guess = guess if low < guess < high else (low + high) / 2
            if not low < guess < high:
                break
            price = guess
            spent, slope, _ = _spending(row, price)
            low, high = (price, high) if spent > wanted else (low, price)
            guess = price + (spent - wanted) / slope if slope else math.inf
        for j in range(len(row)):
            nearest[i, j] = min(max(row[j] - price, 0.0), 1.0)
    return nearest


@_compiled
def _spending(row: Floats, price: float) -> tuple[float, float, float]:
    """The sum of clip(row - price), how fast it falls with the price, and a bound on the row."""
    spent = slope = squares = 0.0
    for j in range(len(row)):
        share = row[j] - price
        spent += min(max(share, 0.0), 1.0)
        slope += (share > 0) & (share < 1)
        squares += share * share
    return spent, slope, math.sqrt(squares)
