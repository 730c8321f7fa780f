"""A HiGHS model that is kept, and solved for one objective after another."""

import highspy
import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats
from subgossip_core.errors import RunError
from subgossip_core.regions.base import Constraints


class LinearProgram:
    def __init__(self, constraints: Constraints, solver: str = "choose") -> None:
        matrix = sparse.csr_array(constraints.matrix)
        rows, columns = matrix.shape
        self._columns = np.arange(columns, dtype=np.int32)
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("solver", solver)
        lower, upper = (
            np.full(columns, end, float) for end in (constraints.lower, constraints.upper)
        )
        highs.addVars(columns, lower, upper)
        highs.addRows(
            rows,
            constraints.lowest.astype(np.float64),
            constraints.highest.astype(np.float64),
            matrix.nnz,
            matrix.indptr[:-1],
            matrix.indices,
            matrix.data,
        )

    def maximise(self, gains: Floats) -> Floats | None:
        """A best point, or None if there is no feasible one."""
        if not np.isfinite(gains).all():
            raise RunError("a linear oracle was asked about a direction that is not finite")
        # HiGHS takes tiny costs for zero, and a warm start would make ties depend on the past.
        self._highs.clearSolver()
        costs = -gains / (np.abs(gains).max() or 1)
        self._highs.changeColsCost(len(costs), self._columns, costs)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(self._highs.getSolution().col_value)
