"""Running several hosts in one process, with their messages passed in memory."""

from collections.abc import Coroutine, Generator
from types import coroutine
from typing import Any

import numpy as np

from subgossip_core.engine.exchange import Lost, Rows, Wire
from subgossip_core.engine.host import Host
from subgossip_core.engine.messages import Batch, Outcome
from subgossip_core.errors import RunError
from subgossip_core.gossip.links import Links


class OutOfStep(RunError):
    """Some hosts wait for an exchange that others do not make."""


def play_in_step(hosts: list[Host], batches: list[Batch]) -> list[Outcome]:
    """Play one batch on each host. The hosts take turns, switching at each exchange."""
    if len(hosts) == 1:
        return [hosts[0].play_alone(batches[0])]
    wires: list[_InMemoryWire] = []
    wires += [_InMemoryWire(host.links, wires) for host in hosts]
    playing = list(map(Host.play, hosts, batches, wires))
    while True:
        outcomes = [outcome for outcome in map(_turn, playing) if outcome is not None]
        if len(outcomes) == len(hosts):
            return outcomes
        if outcomes:
            raise OutOfStep("speaking() depends on more than the round, so the hosts disagree")


def _turn(playing: Coroutine[Any, None, Outcome]) -> Outcome | None:
    """Run a host until its next exchange. Returns its outcome if it has finished, or else None."""
    try:
        playing.send(None)
    except StopIteration as done:
        outcome: Outcome = done.value
        return outcome
    return None


@coroutine
def _others_turns() -> Generator[None, None, None]:
    yield


class _InMemoryWire(Wire):
    """A wire that reads what the other wires were given, once all have had their turn."""

    def __init__(self, links: Links, wires: list["_InMemoryWire"]) -> None:
        self.links, self._wires, self._sent = links, wires, 0
        self.rows: dict[int, Rows] = {}  # the last two, since a host is at most one ahead

    def send(self, round: int, exchange: int, rows: Rows, lost: Lost, message_bytes: int) -> None:
        self._sent += 1
        self.rows[self._sent % 2] = rows.copy()

    async def receive(self, like: Rows) -> tuple[Rows, None]:
        await _others_turns()
        received = np.empty_like(like)
        for peer, rows in self.links.peers.items():
            theirs = self._wires[peer]
            sent = theirs.links.peers[self.links.process].outgoing
            received[rows.incoming] = theirs.rows[self._sent % 2][sent]
        return received, None
