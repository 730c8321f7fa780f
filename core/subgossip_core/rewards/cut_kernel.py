"""The default algorithm's three losses on a cut, summed over a block in one compiled loop."""

import math

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.jit import compiled

_SLOTS_AT_ONCE = 64
# Taylor's series of exp(-t) around t = 1/2, highest power first. On [0, 1] it is exact to 1e-16.
_SERIES = tuple(math.exp(-0.5) / math.factorial(k) for k in range(14, -1, -1))


@compiled
def add_cut_losses(
    block_sum: Floats,
    boosted: Points,
    boosted_play: Points,
    direct: Points,
    ends: Indices,
    owners: Indices,
    weights: Floats,
    fractions: Floats,
    between: Floats,
) -> None:
    """What `blockwise.losses.add_losses` does, for a cut under the down-closed boost.

    Slot s holds the edge ends[s]. `fractions` and `between` have a row for each agent, and a
    column for each round.

    A cut's gradient is linear, so the other two losses need only sums over the rounds.
    """
    rounds, items, scale = len(weights), boosted.shape[1], 1 - 1 / math.e
    tile = np.empty((_SLOTS_AT_ONCE, rounds))
    for s in range(len(owners)):
        own = s % _SLOTS_AT_ONCE
        if own == 0:
            for r in range(rounds):
                for k in range(min(_SLOTS_AT_ONCE, len(owners) - s)):
                    tile[k, r] = weights[r, s + k]
        i, one, other = owners[s], ends[s, 0], ends[s, 1]
        at_one, at_other = boosted[i, one], boosted[i, other]
        weight = along = 0.0
        for r in range(rounds):
            weight += tile[own, r]
            along += tile[own, r] * between[i, r]
        exps = other_exps = weight  # each is a weighted sum over the rounds
        if at_one:
            exps = _sum_of_exps(tile, own, fractions, i, at_one)
        if at_other:
            other_exps = _sum_of_exps(tile, own, fractions, i, at_other)
        both = other_exps if at_one == 0 else exps
        if at_one and at_other:
            both = 0.0
            for r in range(rounds):
                both += tile[own, r] * _exp(fractions[i, r] * (at_one + at_other) / 2) ** 2
        to_one, to_other = 2 * both - exps, 2 * both - other_exps
        block_sum[i, one] -= scale * to_one
        block_sum[i, other] -= scale * to_other
        block_sum[i, items + one] -= weight * (1 - 2 * direct[i, other])
        block_sum[i, items + other] -= weight * (1 - 2 * direct[i, one])
        play_one, play_other = boosted_play[i, one], boosted_play[i, other]
        step, other_step = direct[i, one] - play_one, direct[i, other] - play_other
        from_boosted = (1 - 2 * play_other) * step + (1 - 2 * play_one) * other_step
        block_sum[i, 2 * items] += weight * from_boosted - 4 * along * step * other_step


@compiled
def _sum_of_exps(tile: Floats, own: int, fractions: Floats, agent: int, at: float) -> float:
    total = 0.0
    for r in range(tile.shape[1]):
        total += tile[own, r] * _exp(fractions[agent, r] * at)
    return total


@compiled
def _exp(t: float) -> float:
    """exp(-t) for t in [0, 1], in a form that the compiler can vectorise."""
    value = 0.0
    for coefficient in _SERIES:
        value = value * (0.5 - t) + coefficient
    return value


# Compile on import, so that no round waits for the compiler.
_table, _ends = np.ones((2, 2)), np.zeros((2, 2), np.int64)
add_cut_losses(np.ones((2, 5)), _table, _table, _table, _ends, _ends[0], _table, _table, _table)
