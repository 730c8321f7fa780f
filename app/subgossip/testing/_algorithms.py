"""What every learner and reduction must do."""

import asyncio
from collections.abc import Coroutine, Mapping
from typing import Any

import numpy as np

from subgossip._inputs import source_of
from subgossip.testing._expect import expect, failing_checks, is_close
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Learner
from subgossip_core.algorithms.reductions.base import Reduction
from subgossip_core.arrays import Floats
from subgossip_core.config.build import build
from subgossip_core.config.problem import Problem, plan_of
from subgossip_core.engine.exchange import Lost, Wire
from subgossip_core.engine.host import Host
from subgossip_core.engine.run import Run
from subgossip_core.gossip.links import Links

_AGENTS, _ROUNDS = 4, 400
# Only agent 0 is paid for item 0, so the others can learn of it by gossip alone.
_GAINS = np.tile([0, 0.1, 0, 0.05], (_ROUNDS, _AGENTS, 1))
_GAINS[:, 0, 0] = 1


def check_learner(kind: type[Learner] | str, params: Mapping[str, Any] | None = None) -> None:
    """Check that a learner learns from its neighbours and stays in the region.

    Its plays must also be the same however agents are packed into processes, and after a
    checkpoint, both with and without lost messages. `kind` is a class or a name, and `params`
    stands for `algorithm.params`.

    >>> check_learner("ad-ftrl")
    """
    _check({"reduction": "direct", "learner": kind, "params": dict(params or {})})


def check_reduction(kind: type[Reduction] | str, params: Mapping[str, Any] | None = None) -> None:
    """Put a reduction, around the default learner, through the checks of `check_learner`.

    >>> check_reduction("direct", {"block": 40, "gossip_steps": 2})
    """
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
        spec = problem(1, faults).spec
        expect(spec.make_region().contains(plays.reshape(-1, 4)), "a play is outside the region")
        packed, _ = _play(problem(3, faults))
        expect(is_close(packed, plays), "its plays depend on which agents share a process")
        restored, _ = _play(problem(1, faults), restore_every=37)
        expect(
            is_close(restored, plays),
            "a checkpoint loses some of its state. Keep none in a name that starts with _",
        )
    projects = catalog.find("learners", spec.learner).projects
    expect(projects or not projections, "it projects, but says that it does not")
    late = plays[_ROUNDS // 2 :, 1:].mean(axis=(0, 1))
    expect(late[0] > late[2], "agents do not come to prefer what only a neighbour is paid for")


def _play(problem: Problem, restore_every: int = _ROUNDS) -> tuple[Floats, int]:
    """Every round's plays, with a host for each process and their messages handed across."""
    run = Run(problem, plan_of(problem))
    assignments = [run.assignment(process) for process in range(problem.processes)]
    hosts = [Host(assignment) for assignment in assignments]
    plays = np.zeros((_ROUNDS, _AGENTS, problem.spec.facts.items))
    for round in range(1, _ROUNDS + 1):
        wires: list[_ByHand] = []
        wires += [_ByHand(host.links, wires) for host in hosts]
        playing = list(map(Host.play, hosts, run.open(1), wires))
        while waiting := sum(map(_waits, playing)):
            expect(waiting == len(hosts), "speaking depends on more than the round")
        for host in hosts:
            plays[round - 1, host.links.held] = host.state.last_play
        if round % restore_every == 0:
            hosts = list(map(Host, assignments, [host.snapshot().state for host in hosts]))
    return plays, hosts[0].state.region.projections


def _waits(playing: Coroutine[Any, None, Any]) -> bool:
    """Let a host go on until it next waits for its neighbours. False if its round is over."""
    try:
        playing.send(None)
    except StopIteration:
        return False
    return True


class _ByHand(Wire):
    """A wire that reads what the other wires were given, once all have had their turn."""

    def __init__(self, links: Links, wires: list["_ByHand"]) -> None:
        self.links, self._wires = links, wires
        self.said: list[Floats] = []

    def send(self, round: int, exchange: int, said: Floats, lost: Lost) -> None:
        self.said.append(said)

    async def receive(self, like: Floats) -> tuple[Floats, None]:
        await asyncio.sleep(0)  # a bare yield, which needs no event loop
        heard = np.empty(like.shape)
        for peer, rows in self.links.peers.items():
            theirs = self._wires[peer]
            sent = theirs.links.peers[self.links.process].outgoing
            heard[rows.incoming] = theirs.said[len(self.said) - 1][sent]
        return heard, None
