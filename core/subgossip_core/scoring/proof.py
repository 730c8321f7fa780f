"""Proving the best fixed decision optimal, by an integer program where that is exact.

A submodular multilinear reward is linear along each axis, and convex along any exchange of one item
for another. So under integer budgets with unit costs, some optimal point is an integer point.
"""

import logging
from dataclasses import replace

import numpy as np
from scipy import sparse

from subgossip_core.regions.base import Constraints, Region
from subgossip_core.regions.box import Box
from subgossip_core.regions.budget import Budget
from subgossip_core.regions.partition import Partition
from subgossip_core.rewards.coverage import Coverage
from subgossip_core.rewards.cut import Cut
from subgossip_core.rewards.facility_location import FacilityLocation
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_core.scoring.objective import Objective
from subgossip_core.scoring.programs import Program, covering_program, cut_program

_FULL_EFFORT_ROUNDS = 2000
_MOST_EDGES = 600
_MOST_ROWS = 4000
_MOST_ENTRIES = 200_000
_FEW_ROWS, _NEAR = 1000, 1.02  # a larger covering program is slow unless its bound starts near
_WORK = 400_000  # nodes times rows
_SLACK = 1 + 5e-7  # for the solver's tolerances
_PROVED_WITHIN = 1 + 1e-6
_SCALED_REWARD = 1e4  # so that the solver's absolute tolerances are far below the slack
_WIDEST_GAIN = 100  # over the reward; beyond it, the tolerances could exceed the slack
_LEAST_SLOPE = 1e-5


def effort_for(rounds: int) -> float:
    """The share of the limits on size and nodes that a run of this length may use."""
    return min(1, rounds / _FULL_EFFORT_ROUNDS) ** 3


def prove(
    objective: Objective, region: Region, best: BestFixed, effort: float = 1
) -> tuple[BestFixed, bool]:
    """Try to prove `best` optimal. Returns it or a better decision, and whether that succeeded.

    The upper bound that is returned is at least as tight as that of `best`.
    """
    inside = _integer_constraints(region)
    is_known = type(objective.reward) in (Cut, FacilityLocation, Coverage)
    if inside is None or not is_known or (objective.weights < 0).any():
        return best, False
    if not _is_optimal(best) and (program := _program(objective, inside, best, effort)):
        best = _search(program, objective, region, best, effort)
    return best, _is_optimal(best)


def _is_optimal(best: BestFixed) -> bool:
    return best.upper_bound <= best.reward * _PROVED_WITHIN


def _integer_constraints(region: Region) -> Constraints | None:
    """The region's constraints if they are integer limits on disjoint groups, or else None."""
    inside = region.constraints() if type(region) in (Box, Budget, Partition) else None
    if inside is None or (sparse.csr_array(inside.matrix).data != 1).any():
        return None
    limits = np.hstack([inside.lowest, inside.highest, inside.lower, inside.upper])
    return inside if np.array_equal(limits, limits.round()) else None


def _program(
    objective: Objective, inside: Constraints, best: BestFixed, effort: float
) -> Program | None:
    """The integer program for this objective, or None if there is none or it is too large.

    The size needs its own limit, since a limit on nodes does not limit the work at the root node.
    """
    reward, items = objective.reward, objective.reward.terms.items
    if isinstance(reward, Cut):
        ends = np.sort(reward.terms.pairs(objective.terms), axis=1)
        keys, merged = np.unique(ends.astype(np.int64) @ [items, 1], return_inverse=True)
        edges = np.column_stack(np.divmod(keys, items))
        if len(edges) > effort * _MOST_EDGES or (edges[:, 0] == edges[:, 1]).any():
            return None
        return cut_program(edges, np.bincount(merged, objective.weights).astype(float), inside)
    if objective.size > effort * _MOST_ENTRIES:
        return None
    relaxed = reward.relaxation(objective.terms, objective.weights)
    if relaxed is None:
        return None
    slopes = sparse.csr_array(relaxed.slopes, copy=True)
    most_rows = _MOST_ROWS if best.upper_bound <= _NEAR * best.reward else _FEW_ROWS
    if slopes.shape[0] > effort * most_rows or slopes.nnz > effort * _MOST_ENTRIES:
        return None
    # The solver would take a tiny chance for zero. Raising it keeps the bound a bound.
    slopes.data = np.maximum(slopes.data, _LEAST_SLOPE)
    return covering_program(slopes, relaxed.gains, inside)


def _search(
    program: Program, objective: Objective, region: Region, best: BestFixed, effort: float
) -> BestFixed:
    """Run branch and bound, and return `best` with any better decision or bound that it finds."""
    from subgossip_core.regions.linear_program import LinearProgram, SolverFailure

    if not np.abs(program.gains).max() < _WIDEST_GAIN * best.reward:
        return best
    unit = best.reward / _SCALED_REWARD
    nodes = max(1, int(effort * _WORK / program.constraints.matrix.shape[0]))
    start = region.argmax(best.decision[None] - 0.5)[0]
    try:
        solver = LinearProgram(program.constraints)
        bound, found = solver.maximise_whole(program.gains / unit, start, nodes)
    except SolverFailure as failure:
        logging.getLogger("subgossip").warning(
            "the upper bound holds, but may be loose, as the integer program was not solved: %s",
            failure,
        )
        return best
    # The solver's point is whole and feasible only to a tolerance, and its value may be a bound.
    corner = region.argmax(found[None] - 0.5)[0]
    if (reward := objective.value(corner)) > best.reward * (1 + 1e-12):
        best = replace(best, reward=reward, decision=corner)
    bound *= unit * _SLACK
    return replace(best, upper_bound=bound) if best.reward <= bound < best.upper_bound else best
