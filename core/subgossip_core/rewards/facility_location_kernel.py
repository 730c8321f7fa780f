"""The default algorithm's three losses on facility location, summed in one compiled loop."""

import math

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.jit import compiled
from subgossip_core.rewards.rows import ALMOST_NEVER


@compiled
def add_facility_location_losses(
    block_sum: Floats,
    boosted: Points,
    direct: Points,
    starts: Indices,
    columns: Indices,
    ratings: Floats,
    users: Indices,
    owners: Indices,
    weights: Floats,
    fractions: Floats,
    between: Floats,
) -> None:
    """What `blockwise.losses.add_losses` does, for facility location under the monotone boost.

    That boost plays `boosted` as it is. In round r, slot s holds the term users[r, s]. `fractions`
    and `between` have a row for each agent, and a column for each round.

    The slope for an item is the chance that no better item is shown, times the difference between
    its rating and the expected best rating among the worse items.
    """
    items, scale = boosted.shape[1], 1 - 1 / math.e
    # For each of a user's items: the three points' coordinates, and the chances of no better item.
    at, chances = np.empty((2, np.diff(starts).max(), 3))
    for s in range(len(owners)):
        i = owners[s]
        for r in range(len(weights)):
            if weights[r, s] == 0:
                continue
            start, stop = starts[users[r, s]], starts[users[r, s] + 1]
            chance = (weights[r, s], weights[r, s], weights[r, s])
            for k in range(stop - start):
                a, b = boosted[i, columns[start + k]], direct[i, columns[start + k]]
                point = (fractions[i, r] * a, b, a + between[i, r] * (b - a))
                for p in range(3):
                    at[k, p], chances[k, p] = point[p], chance[p]
                chance = (
                    chance[0] * max(1 - point[0], ALMOST_NEVER),
                    chance[1] * max(1 - point[1], ALMOST_NEVER),
                    chance[2] * max(1 - point[2], ALMOST_NEVER),
                )
            worse_boosted = worse_direct = worse_between = gain = 0.0
            for k in range(stop - start - 1, -1, -1):
                j, rating = columns[start + k], ratings[start + k]
                block_sum[i, j] -= scale * chances[k, 0] * (rating - worse_boosted)
                block_sum[i, items + j] -= chances[k, 1] * (rating - worse_direct)
                gain += chances[k, 2] * (rating - worse_between) * (direct[i, j] - boosted[i, j])
                worse_boosted += at[k, 0] * (rating - worse_boosted)
                worse_direct += at[k, 1] * (rating - worse_direct)
                worse_between += at[k, 2] * (rating - worse_between)
            block_sum[i, 2 * items] += gain


# Compile on import, so that no round waits for the compiler.
_table, _users = np.ones((2, 2)), np.zeros((2, 2), np.int64)
_terms = np.arange(2, dtype=np.int64), _users[0], _table[0]
add_facility_location_losses(
    np.ones((2, 5)), _table, _table, *_terms, _users, _users[0], _table, _table, _table
)
