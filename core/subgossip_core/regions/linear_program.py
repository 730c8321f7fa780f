"""A HiGHS model that is kept, and solved for one objective after another."""

import highspy
import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats
from subgossip_core.errors import RunError
from subgossip_core.regions.base import Constraints

# The start is nearly always the optimum, so all the work goes to the bound. An older HiGHS lacks
# some of these options, and is only slower.
_BRANCHING: dict[str, bool | float | str] = {
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class SolverFailure(RunError):
    """A solver stopped with neither an answer nor a proof that there is none."""


def require_finite(values: Floats, what: str) -> None:
    if not np.isfinite(values).all():
        raise RunError(f"{what} that is not finite. Check the learner and the reward for NaN.")


class LinearProgram:
    """A HiGHS model with fixed constraints. `options` are HiGHS's own, such as solver="ipm"."""

    def __init__(self, constraints: Constraints, **options: str | float) -> None:
        matrix = sparse.csr_array(constraints.matrix)
        rows, columns = matrix.shape
        self._columns = np.arange(columns, dtype=np.int32)
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        lower = np.full(columns, constraints.lower, float)
        upper = np.full(columns, constraints.upper, float)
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
        """A maximiser of <gains, x>, or None if no point is feasible. Other failures raise."""
        require_finite(gains, "a linear oracle was asked about a direction")
        # HiGHS takes tiny costs for zero, and a warm start would make ties depend on the past.
        status = self._run(-gains / (np.abs(gains).max() or 1))
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise self._failure(status)
        return np.array(self._highs.getSolution().col_value)

    def maximise_whole(self, gains: Floats, start: Floats, nodes: int) -> tuple[float, Floats]:
        """Branch and bound from `start`. The first len(start) variables become integer for good.

        Returns a bound on the maximum, which holds even if the `nodes` run out, and those columns
        at the best point found. The gains are not rescaled, and the tolerances are absolute.
        """
        highs, count = self._highs, len(start)
        for name, value in (_BRANCHING | {"mip_max_nodes": nodes}).items():
            highs.setOptionValue(name, value)
        highs.changeColsIntegrality(count, self._columns[:count], np.ones(count, np.uint8))
        status = self._run(-gains, start)
        out_of_nodes = highspy.HighsModelStatus.kSolutionLimit
        if status not in (highspy.HighsModelStatus.kOptimal, out_of_nodes):
            raise self._failure(status)
        solution = highs.getSolution()
        found = np.array(solution.col_value[:count]) if solution.value_valid else start
        return -highs.getInfo().mip_dual_bound, found

    def _run(self, costs: Floats, start: Floats | None = None) -> highspy.HighsModelStatus:
        highs = self._highs
        highs.changeColsCost(len(costs), self._columns, costs.astype(np.float64))
        for _ in range(2):
            highs.clearSolver()
            if start is not None:
                highs.setSolution(len(start), self._columns[: len(start)], start.astype(np.float64))
            if highs.run() != highspy.HighsStatus.kError:
                break
            # The first solve in a process fixes the number of threads. 0 accepts that number.
            highs.setOptionValue("threads", 0)
        return highs.getModelStatus()

    def _failure(self, status: highspy.HighsModelStatus) -> SolverFailure:
        name = self._highs.modelStatusToString(status)
        return SolverFailure(
            f'the solver HiGHS stopped with the status "{name}". '
            "Bring the numbers to similar sizes, and remove redundant constraints."
        )
