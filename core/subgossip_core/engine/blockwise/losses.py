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


class BlockPoints(NamedTuple):
    """The points that stay fixed during a block, each with a row for each agent."""

    boosted: Points  # the boosted learner's decision
    boosted_play: Points  # what the boost plays for it, a
    direct: Points  # the direct learner's decision, b


class RandomDraws(NamedTuple):
    """Uniform numbers, with a row for each round and a column for each agent."""

    boost: Floats
    between: Floats


def add_losses(
    block_sum: Floats,
    terms: Terms,
    make_reward: Callable[[Terms], Reward],
    boost: Boost,
    block: BlockPoints,
    draw: Draw,
    owners: Indices,
    random: RandomDraws,
) -> None:
    """Add to the joint sum `block_sum` what `Hedged.play` would give in the rounds of `draw`.

    Each entry of each term that was drawn becomes an item of its own, in a reward of the same kind.
    One call then gives all their slopes, and a loss is a sum of such slopes.
    """
    entries = len(draw.weights) * len(terms.entries) / len(terms) * len(owners)
    entries_per_agent = entries / len(block_sum)
    agents_at_once = max(1, int(_ENTRIES_AT_ONCE / entries_per_agent))
    for first in range(0, len(block_sum), agents_at_once):
        rows = slice(first, first + agents_at_once)
        start, stop = owners.searchsorted([rows.start, rows.stop])
        rounds, slots = np.nonzero(draw.weights[:, start:stop])
        if not len(slots):
            continue
        slots += start
        table = terms.take(draw.terms[rounds if len(draw.terms) > 1 else 0, slots])
        count = len(table.entries)
        separate = make_reward(replace(table, items=count, columns=np.arange(count)))
        gradient = separate.gradient_of(np.zeros(len(table), np.int64), np.arange(len(table)))
        oracle = partial(_query, gradient, draw.weights[rounds, slots])
        agents = owners[slots].repeat(table.lengths)
        draw_places = rounds.repeat(table.lengths) * len(block_sum) + agents
        places = (agents - first) * terms.items + table.columns
        boosted, boosted_play, direct = (points[rows].take(places) for points in block)
        boosted_sum, direct_sum, referee = parts_of(block_sum[rows])
        boosted_sum += scatter(
            places, boost.loss(boosted, random.boost.take(draw_places), oracle), boosted_sum
        )
        direct_sum -= scatter(places, oracle(direct), direct_sum)
        step = direct - boosted_play
        gains = oracle(boosted_play + random.between.take(draw_places) * step) * step
        referee += scatter(agents - first, gains, referee)


def _query(gradient: Gradient, weights: Floats, at: Floats) -> Floats:
    return gradient(at[None], weights).ravel()
