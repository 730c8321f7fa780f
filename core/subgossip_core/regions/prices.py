"""A polytope's oracles by the dual problem. A price is a constraint's Lagrange multiplier."""

import numpy as np

from subgossip_core.arrays import Floats, Mask
from subgossip_core.regions.base import Constraints
from subgossip_core.regions.linear_program import SolverFailure, require_finite

_TOLERANCE = 1e-12
_ROUNDING = 2e-15  # relative, of a constraint's sum
_LAST_RESORT = 1e-10
_MAGNIFICATIONS = (1e2, 1e4, 1e7, 1e10)


class PriceSearch:
    """Finds the prices p at which x = clip(y - p @ matrix, 0, 1) is the point nearest to y.

    The dual is concave and piecewise quadratic, so Newton's method with an exact line search ends
    on the exact answer. Nothing is carried from one call to the next. `inside` is a point that a
    solver took for feasible: the ends move by that solver's tolerance to make it so.
    """

    def __init__(self, rows: Constraints, inside: Floats) -> None:
        equal = rows.lowest == rows.highest
        above, below = np.isfinite(rows.highest), np.isfinite(rows.lowest) & ~equal
        # Each row is now "at most", with a price of at least 0, or an equality, with any price.
        self._matrix: Floats = np.vstack([rows.matrix[above], -rows.matrix[below]])
        self._equal: Mask = np.concatenate([equal[above], equal[below]])
        ends = np.concatenate([rows.highest[above], -rows.lowest[below]])
        reached = (self._matrix * inside).sum(axis=1)
        self._ends: Floats = np.where(self._equal, reached, np.maximum(ends, reached))

    def nearest(self, point: Floats) -> Floats:
        """The projection of one point."""
        require_finite(point, "a projection was asked about a point")
        return self._approach(point)

    def best(self, gains: Floats) -> Floats:
        """A maximiser of <gains, x>: the projection of a point far out in that direction.

        It falls short by less than 1e-10 of the largest gain for each item that is nearly tied.
        Tied items get equal shares.
        """
        require_finite(gains, "a linear oracle was asked about a direction")
        return self._approach(gains / (np.abs(gains).max() or 1) * _MAGNIFICATIONS[-1])

    def _approach(self, point: Floats) -> Floats:
        """Project a point. A distant one is scaled up in stages, each from the previous prices."""
        prices: Floats = np.zeros(len(self._ends))
        far = float(np.abs(point).max())
        if len(prices) > 1:
            for size in _MAGNIFICATIONS:
                if 10 * size < far:
                    prices = self._settle(point * (size / far), prices * (size / far))[1]
                    prices *= far / size
        return self._settle(point, prices)[0]

    def _settle(self, point: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """The projection and its prices, from a first guess at the prices."""
        matrix, equal = self._matrix, self._equal
        # This is updated and not recomputed, which keeps the precision of a distant point.
        shifted = point - np.einsum("i,ij->j", prices, matrix)
        for _ in range(200 + 50 * len(prices)):
            nearest = np.clip(shifted, 0, 1)
            held = np.flatnonzero(nearest > 0)
            spending = matrix.take(held, axis=1) * nearest[held]
            excess = spending.sum(axis=1) - self._ends
            priced = equal | (prices > 0)
            errors = np.where(priced, np.abs(excess), excess)
            rounding = _ROUNDING * np.abs(spending).sum(axis=1)
            error = (errors - rounding).max(initial=0)
            if error <= _TOLERANCE:
                return nearest, prices
            # Near the end, rounding in redundant rows can outweigh the error. Damping limits that.
            for damping in (1e-13, 1e-8, 1e-3):
                direction = self._direction(shifted, excess, priced, error, damping)
                slope, noise = float(direction @ excess), float(np.abs(direction) @ rounding)
                if slope > 100 * noise:
                    break
            falling = np.flatnonzero(~equal & (direction < 0))
            room = prices[falling] / -direction[falling]
            speeds = np.einsum("i,ij->j", direction, matrix)
            level = min(1e-13 * slope + noise, slope / 2)
            step = _step(shifted, speeds, slope, level, room.min(initial=np.inf))
            if step == 0:
                break
            shifted -= step * speeds
            prices = prices + step * direction
            prices[falling[room <= step]] = 0
        if error <= _LAST_RESORT:
            return nearest, prices
        raise SolverFailure(
            f"the search for a point of the polytope stopped {error:.1g} from a constraint. "
            "Remove redundant constraints, or loosen those that leave almost no room."
        )

    def _direction(
        self, shifted: Floats, excess: Floats, priced: Mask, error: float, damping: float
    ) -> Floats:
        """Newton's direction for the prices, damped, in which none falls below 0 at once."""
        free = self._matrix.compress((shifted >= 0) & (shifted <= 1), axis=1)
        curvature = free @ free.T
        curvature += np.diag(1e-6 * min(error, 1) + damping * curvature.diagonal() + 1e-15)
        moving = priced | (excess > 0)
        while True:
            direction = np.zeros(len(excess))
            direction[moving] = np.linalg.solve(curvature[np.ix_(moving, moving)], excess[moving])
            blocked = ~priced & (direction < 0)
            if not blocked.any():
                return direction
            moving &= ~blocked


def _step(shifted: Floats, speeds: Floats, slope: float, level: float, longest: float) -> float:
    """The step, of at most `longest`, at which the dual stops rising.

    Its slope starts at `slope`, and falls linearly between the steps at which an item of
    shifted - step * speeds enters or leaves [0, 1]. A slope below `level` is only rounding.
    """
    start = np.clip(shifted, 0, 1)

    def slope_at(step: float) -> float:
        return slope + float((speeds * (np.clip(shifted - step * speeds, 0, 1) - start)).sum())

    # Most items stay put over a full step, and leave the search.
    full = min(1.0, longest)
    moves = np.clip(shifted - full * speeds, 0, 1) - start
    left = slope + float((speeds * moves).sum())
    if abs(left) <= max(level, 1e-9 * slope) or (left > 0 and full == longest):
        return full
    if left < 0:
        longest = full
    moved = np.flatnonzero(moves != 0 if left < 0 else np.abs(speeds) > 1e-100)
    shifted, speeds, start = shifted[moved], speeds[moved], start[moved]
    breaks = np.concatenate([shifted / speeds, (shifted - 1) / speeds])
    breaks = np.sort(breaks[(breaks > 0) & (breaks < longest)])
    steps = np.concatenate([[0], breaks, [longest] if longest < np.inf else []])
    low, high = 0, len(steps) - 1
    rising, falling = slope, slope_at(steps[high])
    if falling > level:
        return float(steps[high])
    while high - low > 1:
        middle = (low + high) // 2
        if (found := slope_at(steps[middle])) > level:
            low, rising = middle, found
        else:
            high, falling = middle, found
    return float(steps[low] + (steps[high] - steps[low]) * rising / (rising - min(falling, 0)))
