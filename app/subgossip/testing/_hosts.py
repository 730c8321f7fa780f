"""Several hosts in one process, with their messages handed across in place of a network."""

import numpy as np

from subgossip.testing._expect import expect
from subgossip_core.arrays import Floats
from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.lockstep import OutOfStep, play_in_step
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_experiment.building.built import BuiltExperiment, plan_of


def play_by_hand(problem: BuiltExperiment, restore_every: int = 0) -> tuple[Floats, int]:
    """Every round's plays, with a host for each process and their messages handed across."""
    run = Environment(
        problem, plan_of(problem), BestFixed(0, 0, problem.spec.lowest)
    )  # nothing is scored
    assignments = [run.assignment(process) for process in range(problem.processes)]
    hosts = [host_for(assignment) for assignment in assignments]
    plays = np.zeros((run.rounds, problem.network.agents, problem.spec.facts.items))
    for round in range(1, run.rounds + 1):
        try:
            play_in_step(hosts, run.open(1))
        except OutOfStep as error:
            expect(False, str(error))
        for host in hosts:
            plays[round - 1, host.links.held] = host.state.last_play
        if restore_every and round % restore_every == 0:
            hosts = list(map(host_for, assignments, [host.snapshot().state for host in hosts]))
    return plays, hosts[0].state.region.projections
