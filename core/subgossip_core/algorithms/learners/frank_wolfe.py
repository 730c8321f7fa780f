"""Moving towards a point with a linear oracle in place of a projection."""

import numpy as np

from subgossip_core.arrays import Points, divide, dot
from subgossip_core.regions.counted import CountedRegion


def move_to(region: CountedRegion, points: Points, targets: Points, projects: bool) -> Points:
    """The projection of `targets`, or without one, a Frank-Wolfe step from `points` towards it."""
    return region.project(targets) if projects else step_towards(region, points, targets)


def step_towards(region: CountedRegion, points: Points, targets: Points) -> Points:
    """One Frank-Wolfe step with exact line search on ‖x - target‖²."""
    wanted = targets - points
    direction = region.argmax(wanted) - points
    length = divide(dot(wanted, direction), dot(direction, direction))
    return points + np.clip(length, 0, 1) * direction
