"""Compiled steps of gossip, for a process that holds every agent."""

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.jit import compiled

_TILE_NUMBERS = 1 << 19  # of which two stay in the cache through all steps of a block
_NARROWEST_TILE, _WIDEST_TILE = 48, 256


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


@compiled
def _steps(
    starts: Indices, columns: Indices, changes: Floats, weights: Floats, now: Floats, before: Floats
) -> tuple[Floats, Floats]:
    for step in range(len(weights)):
        _step(starts, columns, changes, weights[step, 0], weights[step, 1], now, before)
        now, before = before, now
    return now, before


@compiled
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


@compiled
def maximum(starts: Indices, columns: Indices, steps: int, value: Floats) -> Floats:
    """`Maximum.mix`, repeated `steps` times."""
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


# Compile on import, so that no round waits for the compiler.
_table, _starts, _columns = np.ones((2, 2)), np.arange(3, dtype=np.int64), np.zeros(2, np.int64)
chebyshev(_starts, _columns, np.ones(2), _table, _table, _table)
maximum(_starts, _columns, 1, _table)
