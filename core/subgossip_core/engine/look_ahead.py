"""Finding a reduction whose play depends on the reward of the same round.

In online learning the play comes first and the reward second. `Reduction.play` gets the oracle
before it returns its play, so only an experiment can show that a reduction keeps to this order.
"""

from collections.abc import Iterable

import numpy as np

from subgossip_core.arrays import Points
from subgossip_core.engine.host import Host
from subgossip_core.engine.problem import Problem
from subgossip_core.engine.simulator import prepare
from subgossip_core.faults.plan import FaultPlan
from subgossip_core.scoring.best_fixed import BestFixed

_ALTERED_BY = -3.0  # this factor changes both the sign and the size of every gradient


def round_that_looks_ahead(problem: Problem, rounds: Iterable[int]) -> int | None:
    """The first of `rounds` whose play changes when only that round's reward is altered.

    A reduction whose plays do not repeat from the seed cannot be judged, and is not reported.
    """
    for round in rounds:
        play = _play_in(problem, round, 1.0)
        if not np.array_equal(play, _play_in(problem, round, _ALTERED_BY)):
            return round if np.array_equal(play, _play_in(problem, round, 1.0)) else None
    return None


def _play_in(problem: Problem, round: int, factor: float) -> Points:
    """The play of `round`, in a new simulation where that round's reward is times `factor`."""
    unscored = BestFixed(0, 0, problem.spec.lowest)
    environment = prepare(problem, FaultPlan([], has_deadline=False), unscored)
    host = Host(environment.assignment(0))
    while environment.opened < round - 1:
        host.play_alone(*environment.open(round - 1 - environment.opened))
    (batch,) = environment.open(1)
    altered = batch.draw._replace(weights=factor * batch.draw.weights)
    host.play_alone(batch._replace(draw=altered))
    return host.state.last_play
