"""The polytope region: linear inequalities and equalities, inside the unit cube."""

from contextlib import suppress
from functools import cached_property

import daqp
import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Points
from subgossip_core.errors import InputError, TooLarge
from subgossip_core.regions.base import Constraints, Region
from subgossip_core.regions.linear_program import LinearProgram, SolverFailure
from subgossip_core.regions.polytope_sizes import (
    MOST_ENTRIES,
    SIMPLEX_ITEMS,
    maximises_by_prices,
    projects_by_prices,
)
from subgossip_core.regions.prices import PriceSearch

_DAQP_EQUALITY = 5
# The later tolerances are tried only if the first fails, on a very thin polytope.
_TOLERANCES = (1e-10, 1e-9, 1e-8, 1e-7)


class Polytope(Region):
    """The points x of the unit cube with lowest <= matrix @ x <= highest.

    A row whose two limits are equal is an equality. A small polytope uses the solvers HiGHS and
    daqp, and one with many items uses a `PriceSearch`.
    """

    def __init__(self, items: int, matrix: Floats, lowest: Floats, highest: Floats) -> None:
        super().__init__(items)
        if matrix.size > MOST_ENTRIES:
            raise TooLarge(
                f"the polytope has {len(matrix):,} constraints on {items:,} items, and their "
                f"product may be at most {MOST_ENTRIES:,}. Drop constraints, or use a partition.",
                "matrix",
            )
        scale = np.abs(matrix).max(axis=1, initial=0)
        scale[scale == 0] = 1
        # No row's sum is beyond the number of items, and HiGHS refuses a limit far beyond that.
        self._rows = Constraints(
            matrix / scale[:, None],
            np.minimum(lowest / scale, items + 1),
            np.maximum(highest / scale, -items - 1),
        )
        self.down_closed = bool((matrix >= 0).all() and (lowest <= 0).all())
        self._holds_zero = bool((lowest <= 0).all() and (highest >= 0).all())
        self._inside = np.zeros(items) if self._holds_zero else self._any_point()

    def _any_point(self) -> Floats:
        """Find a feasible point, and widen any limit that it meets only within HiGHS's tolerance.

        daqp's tolerance is finer, and it would otherwise find such a polytope empty.
        """
        try:
            with suppress(SolverFailure):
                if (point := self._strict(self._rows).maximise(np.zeros(self.items))) is not None:
                    return np.clip(point, 0, 1)
            point = self._plain(self._rows).maximise(np.zeros(self.items))
        except SolverFailure as failure:
            raise InputError(f"the polytope could not be checked: {failure}", "matrix") from None
        if point is None:
            raise InputError(
                "the polytope is empty: no point of the unit cube meets all its constraints. "
                "Loosen region.limits, or drop an equality.",
                "matrix",
            )
        rows, point = self._rows, np.clip(point, 0, 1)
        reached, equal = (rows.matrix * point).sum(axis=1), rows.lowest == rows.highest
        self._rows = Constraints(
            rows.matrix,
            np.where(equal, reached, np.minimum(rows.lowest, reached)),
            np.where(equal, reached, np.maximum(rows.highest, reached)),
        )
        return point

    @staticmethod
    def _strict(constraints: Constraints) -> LinearProgram:
        # Presolve takes time that is quadratic in the length of a row.
        return LinearProgram(
            constraints,
            presolve="off",
            primal_feasibility_tolerance=_TOLERANCES[0],
            small_matrix_value=1e-12,
        )

    def _plain(self, constraints: Constraints) -> LinearProgram:
        presolve = "choose" if self.items <= SIMPLEX_ITEMS else "off"
        return LinearProgram(constraints, presolve=presolve)

    @cached_property
    def _program(self) -> LinearProgram:
        return self._plain(self._rows)

    @cached_property
    def _prices(self) -> PriceSearch:
        return PriceSearch(self._rows, self._inside)

    def argmax(self, gains: Points) -> Points:
        return np.clip([self._best(row) for row in gains], 0, 1)

    def _best(self, gains: Floats) -> Floats:
        if maximises_by_prices(len(self._rows.matrix), self.items):
            with suppress(SolverFailure):  # HiGHS is slower, and names its own failure
                return self._prices.best(gains)
        point = self._program.maximise(gains)
        # HiGHS can wrongly report a very thin polytope as infeasible.
        return self._prices.best(gains) if point is None else point

    def project(self, points: Points) -> Points:
        by_prices = projects_by_prices(len(self._rows.matrix), self.items)
        nearest = self._prices.nearest if by_prices else self._nearest_by_daqp
        return np.clip([nearest(point) for point in points], 0, 1)

    def _nearest_by_daqp(self, point: Floats) -> Floats:
        rows, identity = self._rows, np.eye(self.items)
        upper = np.concatenate([np.ones(self.items), rows.highest])
        lower = np.concatenate([np.zeros(self.items), np.maximum(rows.lowest, -1e30)])
        sense = np.where(lower == upper, _DAQP_EQUALITY, 0).astype(np.intc)
        for tolerance in _TOLERANCES:
            found, _, status, _ = daqp.solve(
                identity, -point, rows.matrix, upper, lower, sense.copy(), primal_tol=tolerance
            )
            if status > 0:
                return np.asarray(found)
        return self._prices.nearest(point)

    @cached_property
    def lowest(self) -> Floats:
        rows, items = self._rows, self.items
        if items > SIMPLEX_ITEMS:
            return np.zeros(items) if self._holds_zero else self._lowest_of_many()
        # One more variable, which lies above every coordinate and is made small.
        matrix = sparse.block_array(
            [[sparse.csr_array(rows.matrix), None], [sparse.eye_array(items), -np.ones((items, 1))]]
        )
        lowest = np.concatenate([rows.lowest, np.full(items, -np.inf)])
        highest = np.concatenate([rows.highest, np.zeros(items)])
        program = LinearProgram(Constraints(matrix, lowest, highest))
        return np.clip(_found(program.maximise(np.append(np.zeros(items), -1)))[:-1], 0, 1)

    def _lowest_of_many(self) -> Floats:
        """Compute `lowest` for many items, without a constraint for each item.

        It is u / t, for the largest t at which some point u of the cube satisfies the constraints
        with their limits multiplied by t.
        """
        rows, items = self._rows, self.items
        above, below = rows.highest < items, rows.lowest > -items
        ends = np.concatenate([rows.highest[above], -rows.lowest[below]])
        matrix = np.column_stack([np.vstack([rows.matrix[above], -rows.matrix[below]]), -ends])
        upper = np.append(np.ones(items), 1e15)
        cone = Constraints(matrix, np.full(len(ends), -np.inf), np.zeros(len(ends)), upper=upper)
        program = LinearProgram(cone, presolve="off", solver="ipm")
        found = _found(program.maximise(np.append(np.zeros(items), 1)))
        return self._prices.nearest(found[:-1] / max(found[-1], 1))

    def constraints(self) -> Constraints:
        return self._rows


def _found(point: Floats | None) -> Floats:
    if point is None:
        raise SolverFailure(
            "the solver HiGHS now reports the polytope as empty, though it found a point in it "
            "before. Loosen the constraints that leave almost no room."
        )
    return point
