"""A HiGHS model that is kept, and solved for one objective after another."""

import highspy
import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats
from subgossip_core.errors import RunError
from subgossip_core.regions.base import Constraints


class SolverFailure(RunError):
    """A solver stopped with neither an answer nor a proof that there is none."""


class LinearProgram:
    """Constraints as HiGHS holds them. `options` are HiGHS's own, such as solver="ipm"."""

    def __init__(self, constraints: Constraints, **options: str | float) -> None:
        matrix = sparse.csr_array(constraints.matrix)
        rows, columns = matrix.shape
        self._columns = np.arange(columns, dtype=np.int32)
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        lower, upper = (
            np.full(columns, end, float) for end in (constraints.lower, constraints.upper)
        )
        statuses = [highs.setOptionValue(name, value) for name, value in options.items()]
        statuses += [
            highs.addVars(columns, lower, upper),
            highs.addRows(
                rows,
                constraints.lowest.astype(np.float64),
                constraints.highest.astype(np.float64),
                matrix.nnz,
                matrix.indptr[:-1],
                matrix.indices,
                matrix.data,
            ),
        ]
        if highspy.HighsStatus.kError in statuses:
            raise SolverFailure(
                "the solver HiGHS refused a linear program. Rescale numbers of 1e15 or more."
            )

    def maximise(self, gains: Floats) -> Floats | None:
        """A best point, or None if it is proved that none is feasible. Other failures raise."""
        if not np.isfinite(gains).all():
            raise RunError("a linear oracle was asked about a direction that is not finite")
        # HiGHS takes tiny costs for zero, and a warm start would make ties depend on the past.
        highs = self._highs
        highs.clearSolver()
        costs = -gains / (np.abs(gains).max() or 1)
        highs.changeColsCost(len(costs), self._columns, costs)
        if highs.run() == highspy.HighsStatus.kError:
            # The first solve in a process fixes the number of threads. 0 accepts that number.
            highs.setOptionValue("threads", 0)
            highs.clearSolver()
            highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverFailure(
                f'the solver HiGHS stopped with the status "{highs.modelStatusToString(status)}". '
                "Bring the numbers to similar sizes, and remove redundant constraints."
            )
        return np.array(highs.getSolution().col_value)
