"""The simulator, which plays a whole run with every agent in one process."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from subgossip_core.arrays import Indices
from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.problem import Problem
from subgossip_core.engine.totals import COUNTS, Totals
from subgossip_core.faults.plan import FaultPlan
from subgossip_core.scoring.best_fixed import BestFixed

BATCH_ROUNDS = 64


class Timer:
    """Adds up the `seconds` spent inside its `with` blocks, by the caller's clock."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._began, self.seconds = clock, 0.0, 0.0

    def __enter__(self) -> None:
        self._began = self._clock()

    def __exit__(self, *error: object) -> None:
        self.seconds += self._clock() - self._began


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
    timer: Timer | None = None,
) -> tuple[Environment, Totals]:
    """Play up to round `until`. Returns the environment, with its scores, and the counters.

    `misses` lists the messages that missed their deadline in a stored run, which are dropped again.
    `timer` runs only while the agents play, and not while rewards are drawn or plays are scored.
    For each round that is a key of `readings`, the value is set to the costs after that round, by
    name: the agents' mean counts, and the timer's `cpu_seconds`.
    """
    environment = prepare(problem, plan, best)
    host = host_for(environment.assignment(0))
    timer = timer or Timer(lambda: 0.0)
    last = environment.rounds if until is None else until
    while environment.opened < last:
        stop = min((round for round in readings or () if round > environment.opened), default=last)
        (batch,) = environment.open(min(BATCH_ROUNDS, stop - environment.opened))
        if misses is not None:
            due = (misses[:, 0] >= batch.first) & (misses[:, 0] <= batch.last)
            batch = batch._replace(misses=misses[due])
        with timer:
            outcome = host.play_alone(batch)
        environment.record([[outcome]])
        if readings and environment.opened in readings:
            counts = zip(COUNTS, host.totals().counts.mean(axis=0).tolist(), strict=True)
            readings[environment.opened] = dict(counts, cpu_seconds=timer.seconds)
    return environment, host.totals()
