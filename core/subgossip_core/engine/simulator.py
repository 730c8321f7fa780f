"""Every learner in one process, from the first round to the last."""

from dataclasses import replace

import numpy as np

from subgossip_core.arrays import Indices
from subgossip_core.runs.comparator import BestFixed
from subgossip_core.runs.fault_plan import FaultPlan
from subgossip_core.runs.host import Host
from subgossip_core.runs.problem import Problem
from subgossip_core.runs.run import Run
from subgossip_core.runs.tally import Tally

BATCH_ROUNDS = 64


def prepare(problem: Problem, plan: FaultPlan, best: BestFixed | None = None) -> Run:
    return Run(replace(problem, homes=np.zeros_like(problem.homes)), plan, best)


def simulate(
    problem: Problem,
    plan: FaultPlan,
    best: BestFixed | None = None,
    until: int | None = None,
    misses: Indices | None = None,
) -> tuple[Run, Tally]:
    """Play up to round `until`, repeating the `misses` of a stored run if they are given."""
    run = prepare(problem, plan, best)
    host, last = Host(run.brief(0)), run.rounds if until is None else until
    while run.opened < last:
        (batch,) = run.open(min(BATCH_ROUNDS, last - run.opened))
        if misses is not None:
            due = (misses[:, 0] >= batch.first) & (misses[:, 0] <= batch.last)
            batch = batch._replace(misses=misses[due])
        run.record([[host.play_alone(batch)]])
    return run, Tally.join([host.snapshot(with_state=False).tally])
