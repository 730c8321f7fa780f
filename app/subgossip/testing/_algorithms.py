"""What every learner and reduction must do."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from subgossip._inputs import source_of
from subgossip.testing._expect import expect, failing_checks, is_close
from subgossip_core import catalog
from subgossip_core.arrays import Floats
from subgossip_core.experiment.build import build
from subgossip_core.learners.base import Learner
from subgossip_core.reductions.base import Reduction
from subgossip_core.runs.host import Host
from subgossip_core.runs.problem import Problem
from subgossip_core.runs.run import Run, plan_of

_AGENTS, _ROUNDS = 4, 400
# Only agent 0 is paid for item 0, so the others can learn of it by gossip alone.
_GAINS = np.tile([0, 0.1, 0, 0.05], (_ROUNDS, _AGENTS, 1))
_GAINS[:, 0, 0] = 1


def check_learner(kind: type[Learner] | str, params: Mapping[str, Any] | None = None) -> None:
    """Check that it learns from its neighbours, stays in the region, and survives being packed,
    checkpointed and cut off.
    """
    _check({"reduction": "direct", "learner": kind, "params": dict(params or {})})


def check_reduction(kind: type[Reduction] | str, params: Mapping[str, Any] | None = None) -> None:
    """The same for a reduction, around the default learner."""
    _check({"reduction": kind, "params": dict(params or {})})


@failing_checks()
def _check(algorithm: dict[str, Any]) -> None:
    def problem(processes: int, faults: list[Any]) -> Problem:
        experiment = {
            "rounds": _ROUNDS,
            "network": {"agents": _AGENTS},
            "reward": {"kind": "linear", "data": _GAINS},
            "region": {"total": 1},
            "algorithm": algorithm,
            "runtime": {"processes": processes},
            "faults": faults,
        }
        return build(source_of(experiment, {}))

    for faults in ([{"kind": "loss", "rate": 0.3, "rounds": [_ROUNDS // 4, _ROUNDS]}], []):
        plays, projections = _play(problem(1, faults))
        recipe = problem(1, faults).recipe
        expect(recipe.make_region().contains(plays.reshape(-1, 4)), "a play is outside the region")
        packed, _ = _play(problem(3, faults))
        expect(is_close(packed, plays), "its plays depend on which agents share a process")
        restored, _ = _play(problem(1, faults), restore_every=37)
        expect(
            is_close(restored, plays),
            "a checkpoint loses some of its state. Keep none in a name that starts with _",
        )
    projects = catalog.find("learners", recipe.learner).projects
    expect(projects or not projections, "it projects, but says that it does not")
    late = plays[_ROUNDS // 2 :, 1:].mean(axis=(0, 1))
    expect(late[0] > late[2], "agents do not come to prefer what only a neighbour is paid for")


def _play(problem: Problem, restore_every: int = _ROUNDS) -> tuple[Floats, int]:
    """Every round's plays, with a host for each process and their messages handed across."""
    run = Run(problem, plan_of(problem))
    briefs = [run.brief(process) for process in range(problem.processes)]
    hosts = [Host(brief) for brief in briefs]
    plays = np.zeros((_ROUNDS, _AGENTS, problem.recipe.facts.items))
    for round in range(1, _ROUNDS + 1):
        for host, batch in zip(hosts, run.open(1), strict=True):
            host.open(batch)
        said = [host.speak(round) for host in hosts]
        expect(len({rows is None for rows in said}) == 1, "speaking depends on more than the round")
        for host in hosts:
            host.play(round)
            host.update(round, _heard(host, hosts, said))
            plays[round - 1, host.links.held] = host.last_play
        if round % restore_every == 0:
            hosts = [Host(b, host.snapshot().state) for b, host in zip(briefs, hosts, strict=True)]
    return plays, hosts[0].region.projections


def _heard(host: Host, hosts: list[Host], said: list[Any]) -> Floats | None:
    process = host.links.process
    if said[process] is None:
        return None
    heard = np.empty(said[process].shape)
    for peer, rows in host.links.peers.items():
        heard[rows.incoming] = said[peer][hosts[peer].links.peers[process].outgoing]
    return heard
