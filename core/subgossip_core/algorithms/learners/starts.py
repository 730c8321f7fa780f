"""The first decision of the default learner, which is the same for all agents."""

import numpy as np

from subgossip_core.algorithms.learners.base import Context
from subgossip_core.arrays import Floats

_CORNERS = 32


def shared_start(context: Context, projects: bool) -> Floats:
    """A point near the middle of the region, unless the user has chosen a start.

    It is not the middle itself, which is a saddle of every symmetric cut. Finding it is part of
    setting up, so its oracle calls are not counted.
    """
    if context._start_is_given:
        return context.start
    region, items = context.region.uncounted, len(context.start)
    uniform = context.draws.shared("start", 0, items)
    if projects:
        return region.project(region.centre()[None] * (1.05 - uniform / 10)).ravel()
    # In turn, each item has each rank. The first corner counts a little more than the others.
    corners = region.argmax((uniform + np.arange(_CORNERS)[:, None] / _CORNERS) % 1 - 0.5)
    return np.asarray(0.95 * corners.mean(axis=0) + 0.05 * corners[0])
