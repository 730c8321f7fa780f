"""Several hosts in one process, with their messages handed across in place of a network."""

import asyncio
from collections.abc import Coroutine
from typing import Any

import numpy as np

from subgossip.testing._expect import expect
from subgossip_core.arrays import Floats
from subgossip_core.config.problem import Problem, plan_of
from subgossip_core.engine.exchange import Lost, Wire
from subgossip_core.engine.host import Host
from subgossip_core.engine.run import Run
from subgossip_core.gossip.links import Links
from subgossip_core.scoring.best_fixed import BestFixed


def play_by_hand(problem: Problem, restore_every: int = 0) -> tuple[Floats, int]:
    """Every round's plays, with a host for each process and their messages handed across."""
    run = Run(problem, plan_of(problem), BestFixed(0, 0, problem.spec.lowest))  # nothing is scored
    assignments = [run.assignment(process) for process in range(problem.processes)]
    hosts = [Host(assignment) for assignment in assignments]
    plays = np.zeros((run.rounds, problem.network.agents, problem.spec.facts.items))
    for round in range(1, run.rounds + 1):
        wires: list[_ByHand] = []
        wires += [_ByHand(host.links, wires) for host in hosts]
        playing = list(map(Host.play, hosts, run.open(1), wires))
        while waiting := sum(map(_waits, playing)):
            expect(waiting == len(hosts), "speaking depends on more than the round")
        for host in hosts:
            plays[round - 1, host.links.held] = host.state.last_play
        if restore_every and round % restore_every == 0:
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
