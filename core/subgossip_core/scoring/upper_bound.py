"""Certified upper bounds on the reward of the best fixed decision."""

import logging
import math

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.regions.base import Region
from subgossip_core.scoring.objective import Objective
from subgossip_core.scoring.programs import relaxed_program

_RELAXATION_TERMS = 20_000
_SLACK = 1 + 1e-7  # for the solver's tolerance


def first_order_bound(objective: Objective, region: Region, point: Floats) -> float:
    """An upper bound on the optimum, from the value and the gradient at any x in the cube.

    It is (f(x) + max over v in K of <∇f(x) ⊙ (1 - x), v>) / (1 - ‖x‖∞). A monotone reward needs no
    divisor.
    """
    gains = objective.gradient(point) * (1 - point)
    reach = objective.value(point) + float(gains @ region.argmax(gains[None])[0])
    divisor = 1 if objective.reward.monotone else 1 - float(point.max())
    return _SLACK * reach / divisor if divisor > 1e-6 else math.inf


def relaxation_bound(objective: Objective, region: Region) -> tuple[float, Floats] | None:
    """The optimal value and point of the reward's linear relaxation, or None if unavailable."""
    if len(objective.terms) > _RELAXATION_TERMS:
        return None
    inside = region.constraints()
    relaxed = objective.reward.relaxation(objective.terms, objective.weights)
    if inside is None or relaxed is None:
        return None
    from subgossip_core.regions.linear_program import LinearProgram, SolverFailure

    program = relaxed_program(relaxed, inside)
    for solver in ("ipm", "simplex"):
        try:
            optimum = LinearProgram(program.constraints, solver=solver).maximise(program.gains)
        except SolverFailure as failure:
            reason = str(failure)
            continue
        if optimum is not None:
            return _SLACK * float(program.gains @ optimum), np.clip(optimum[: region.items], 0, 1)
        reason = "the solver HiGHS found it infeasible. Check the region's constraints."
    logging.getLogger("subgossip").warning(
        "the upper bound holds, but may be loose, as the reward's relaxation was not solved: %s",
        reason,
    )
    return None
