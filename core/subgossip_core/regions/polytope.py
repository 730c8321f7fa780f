"""Bx <= b and Ex = e, inside the cube."""

from functools import cached_property

import daqp
import numpy as np

from subgossip_core.arrays import Floats, Points
from subgossip_core.errors import InputError, RunError
from subgossip_core.regions.base import Constraints, Region
from subgossip_core.regions.linear_program import LinearProgram

_DAQP_EQUALITY = 5


class Polytope(Region):
    """lowest <= matrix @ x <= highest, where a row with equal ends is an equality."""

    def __init__(self, items: int, matrix: Floats, lowest: Floats, highest: Floats) -> None:
        super().__init__(items)
        scale = np.abs(matrix).max(axis=1, initial=0)
        scale[scale == 0] = 1
        self._rows = Constraints(matrix / scale[:, None], lowest / scale, highest / scale)
        self._program = LinearProgram(self._rows)
        self.down_closed = bool((matrix >= 0).all() and (lowest <= 0).all())
        if self._program.maximise(np.zeros(items)) is None:
            raise InputError(
                "the polytope is empty: no point of the unit cube meets all its constraints. "
                "Loosen region.limits, or drop an equality.",
                "matrix",
            )

    def argmax(self, gains: Points) -> Points:
        return np.clip([_solved(self._program.maximise(row)) for row in gains], 0, 1)

    def project(self, points: Points) -> Points:
        rows, identity = self._rows, np.eye(self.items)
        upper = np.concatenate([np.ones(self.items), rows.highest])
        lower = np.concatenate([np.zeros(self.items), np.maximum(rows.lowest, -1e30)])
        sense = np.where(lower == upper, _DAQP_EQUALITY, 0).astype(np.intc)

        def nearest(point: Floats) -> Floats:
            found, _, status, _ = daqp.solve(
                identity, -point, rows.matrix, upper, lower, sense.copy(), primal_tol=1e-10
            )
            return _solved(found if status > 0 else None)

        return np.clip([nearest(point) for point in points], 0, 1)

    @cached_property
    def lowest(self) -> Floats:
        rows, items = self._rows, self.items
        # One more variable, which lies above every coordinate and is made small.
        matrix = np.block(
            [[rows.matrix, np.zeros((len(rows.matrix), 1))], [np.eye(items), -np.ones((items, 1))]]
        )
        lowest = np.concatenate([rows.lowest, np.full(items, -np.inf)])
        highest = np.concatenate([rows.highest, np.zeros(items)])
        program = LinearProgram(Constraints(matrix, lowest, highest))
        return np.clip(_solved(program.maximise(np.append(np.zeros(items), -1)))[:-1], 0, 1)

    def constraints(self) -> Constraints:
        return self._rows


def _solved(point: Floats | None) -> Floats:
    if point is None:
        raise RunError("the solver failed on the polytope. Remove redundant constraints.")
    return point
