"""Every learner in one process, from the first round to the last."""

from dataclasses import replace
from typing import Any

import numpy as np

from subgossip_core.arrays import Indices
from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.problem import Problem
from subgossip_core.engine.totals import Totals
from subgossip_core.faults.plan import FaultPlan
from subgossip_core.scoring.best_fixed import BestFixed

BATCH_ROUNDS = 64


def prepare(problem: Problem, plan: FaultPlan, best: BestFixed | None = None) -> Environment:
    return Environment(replace(problem, homes=np.zeros_like(problem.homes)), plan, best)


def simulate(
    problem: Problem,
    plan: FaultPlan,
    best: BestFixed | None = None,
    until: int | None = None,
    misses: Indices | None = None,
    readings: dict[int, Any] | None = None,
) -> tuple[Environment, Totals]:
    """Play up to round `until`, repeating the `misses` of a stored run if they are given.

    Each round that is a key of `readings` gets the agents' mean counts as of that round.
    """
    run = prepare(problem, plan, best)
    host, last = host_for(run.assignment(0)), run.rounds if until is None else until
    while run.opened < last:
        stop = min((round for round in readings or () if round > run.opened), default=last)
        (batch,) = run.open(min(BATCH_ROUNDS, stop - run.opened))
        if misses is not None:
            due = (misses[:, 0] >= batch.first) & (misses[:, 0] <= batch.last)
            batch = batch._replace(misses=misses[due])
        run.record([[host.play_alone(batch)]])
        if readings and run.opened in readings:
            readings[run.opened] = host.totals().counts.mean(axis=0)
    return run, host.totals()
