"""The hedge's three gradients for many rounds at once, at only the items that they touch."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from subgossip_core.algorithms.reductions.boosts import Boost
from subgossip_core.arrays import Floats, Indices, Points, scatter
from subgossip_core.engine.blockwise.joint_sum import parts_of
from subgossip_core.rewards.base import Gradient, Reward
from subgossip_core.rewards.draw import Draw
from subgossip_core.rewards.terms import Terms

_ENTRIES_AT_ONCE = 1 << 16  # which stay in the cache


class Standing(NamedTuple):
    """Where the hedge stands for a block. Each has a row for each agent."""

    held: Points  # the boosted learner's decision
    safe: Points  # what the boost plays for it, a
    bold: Points  # the direct learner's decision, b


class Luck(NamedTuple):
    """Uniform numbers, with a row for each round and a column for each agent."""

    boost: Floats
    between: Floats


def add_losses(
    pending: Floats,
    terms: Terms,
    make_reward: Callable[[Terms], Reward],
    boost: Boost,
    standing: Standing,
    draw: Draw,
    owners: Indices,
    luck: Luck,
) -> None:
    """Add to the joint sum `pending` what `Hedged.play` would give in the rounds of `draw`.

    Each entry of each term that was drawn becomes an item of its own, in a reward of the same kind.
    One call then gives all their slopes, and a loss is a sum of such slopes.
    """
    each = len(draw.weights) * len(terms.entries) / len(terms) * len(owners) / len(pending)
    step = max(1, int(_ENTRIES_AT_ONCE / each))
    for first in range(0, len(pending), step):
        rows = slice(first, first + step)
        start, stop = owners.searchsorted([rows.start, rows.stop])
        rounds, slots = np.nonzero(draw.weights[:, start:stop])
        if not len(slots):
            continue
        slots += start
        table = terms.take(draw.terms[rounds if len(draw.terms) > 1 else 0, slots])
        count = len(table.entries)
        apart = make_reward(replace(table, items=count, columns=np.arange(count)))
        gradient = apart.gradient_of(np.zeros(len(table), np.int64), np.arange(len(table)))
        oracle = partial(_asked, gradient, draw.weights[rounds, slots])
        agents = owners[slots].repeat(table.lengths)
        moments = rounds.repeat(table.lengths) * len(pending) + agents
        places = (agents - first) * terms.items + table.columns
        held, safe, bold = (points[rows].take(places) for points in standing)
        boosted, direct, referee = parts_of(pending[rows])
        boosted += scatter(places, boost.loss(held, luck.boost.take(moments), oracle), boosted)
        direct -= scatter(places, oracle(bold), direct)
        gains = oracle(safe + luck.between.take(moments) * (bold - safe)) * (bold - safe)
        referee += scatter(agents - first, gains, referee)


def _asked(gradient: Gradient, weights: Floats, at: Floats) -> Floats:
    return gradient(at[None], weights).ravel()
