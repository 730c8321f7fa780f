"""The simulator, which plays a whole run with every agent in one process."""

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
    """An environment for `problem` in which one process holds every agent."""
    return Environment(replace(problem, homes=np.zeros_like(problem.homes)), plan, best)


def simulate(
    problem: Problem,
    plan: FaultPlan,
    best: BestFixed | None = None,
    until: int | None = None,
    misses: Indices | None = None,
    readings: dict[int, Any] | None = None,
) -> tuple[Environment, Totals]:
    """Play up to round `until`. Returns the environment, with its scores, and the counters.

    `misses` lists the messages that missed their deadline in a stored run, which are dropped again.
    For each round that is a key of `readings`, the value is set to the agents' mean counts after
    that round.
    """
    environment = prepare(problem, plan, best)
    host = host_for(environment.assignment(0))
    last = environment.rounds if until is None else until
    while environment.opened < last:
        stop = min((round for round in readings or () if round > environment.opened), default=last)
        (batch,) = environment.open(min(BATCH_ROUNDS, stop - environment.opened))
        if misses is not None:
            due = (misses[:, 0] >= batch.first) & (misses[:, 0] <= batch.last)
            batch = batch._replace(misses=misses[due])
        environment.record([[host.play_alone(batch)]])
        if readings and environment.opened in readings:
            readings[environment.opened] = host.totals().counts.mean(axis=0)
    return environment, host.totals()
