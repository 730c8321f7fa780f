"""Runs several hosts in one process, passing their messages directly without a network."""

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.lockstep import play_in_step
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_experiment.building.built import BuiltExperiment, plan_of


def play_by_hand(problem: BuiltExperiment, restore_every: int = 0) -> tuple[Floats, int]:
    """Return every round's plays, and the number of projections that the first host made.

    With `restore_every`, the hosts are rebuilt from their checkpoints after that many rounds.
    """
    unscored = BestFixed(0, 0, problem.spec.lowest)
    environment = Environment(problem, plan_of(problem), unscored)
    assignments = [environment.assignment(process) for process in range(problem.processes)]
    hosts = [host_for(assignment) for assignment in assignments]
    plays = np.zeros((environment.rounds, problem.network.agents, problem.spec.facts.items))
    for round in range(1, environment.rounds + 1):
        play_in_step(hosts, environment.open(1))
        for host in hosts:
            plays[round - 1, host.links.held] = host.state.last_play
        if restore_every and round % restore_every == 0:
            hosts = list(map(host_for, assignments, [host.snapshot().state for host in hosts]))
    return plays, hosts[0].state.region.projections
