"""One exchange with the neighbours: what a process says, and what its agents then hear."""

from collections.abc import Sequence

import numpy as np

from subgossip_core.arrays import Floats, Mask
from subgossip_core.engine.messages import NO_MISSES, Batch
from subgossip_core.engine.totals import MessageCounter
from subgossip_core.faults.link_state import LinkState
from subgossip_core.gossip.base import Gossip
from subgossip_core.gossip.links import Links

Lost = tuple[Mask, Mask] | None  # on each edge: the message coming in, and the one going out


class Wire:
    """What carries a process's messages. This one is for a process that holds every agent.

    A round is `begin`, then `send` and `receive` for each of its exchanges, then `end`.
    """

    async def begin(self, round: int) -> None:
        pass

    def send(self, round: int, exchange: int, said: Floats, lost: Lost) -> None:
        """`said` has a row for each edge that leaves the process."""

    async def receive(self, like: Floats) -> tuple[Floats, Mask | None]:
        """The neighbours' rows, shaped `like` ours, and the edges on which a deadline passed."""
        return like, None

    def end(self) -> None:
        pass


class Exchanges:
    """The exchanges of one batch of rounds, each a `speak` and then a `hear`.

    A loss that is drawn for a round and a link takes all of that round's exchanges on it.
    """

    def __init__(
        self, links: Links, link_state: LinkState, counter: MessageCounter, batch: Batch, wire: Wire
    ) -> None:
        self._links, self._link_state, self._counter = links, link_state, counter
        self._batch, self._wire = batch, wire
        self._round = self._exchange = 0
        self.misses = [NO_MISSES]

    def speak(self, round: int, speakers: Sequence[Gossip]) -> None:
        self._speakers = speakers
        if not speakers:
            return
        lossy = self._batch.lossy_from is not None and round >= self._batch.lossy_from
        if round != self._round:
            self._lost = self._link_state.lost(round) if lossy else None
        self._round, self._exchange = round, self._exchange + 1 if round == self._round else 0
        self._parts = parts = [gossip.speak(lossy) for gossip in speakers]
        self._said = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        self._wire.send(round, self._exchange, self._said, self._lost)

    async def hear(self) -> None:
        if not self._speakers:
            return
        heard, late = await self._wire.receive(self._said)
        arrived, start = self._arrived(late), 0
        for gossip, part in zip(self._speakers, self._parts, strict=True):
            gossip.hear(heard[:, start : start + part.shape[1]], arrived)
            start += part.shape[1]
        self._counter.exchanges += 1
        self._counter.numbers_sent += start

    def _arrived(self, late: Mask | None) -> Mask | None:
        """The edges on which a message came. None until messages can be lost."""
        if self._lost is None:
            return None
        lost, replayed = self._lost[0], self._batch.misses
        places = self._links.outward + self._exchange * self._links.network_edges
        if len(replayed):
            late = np.isin(places, replayed[replayed[:, 0] == self._round, 1])
        self._counter.lost += lost
        if late is None:
            return ~lost
        late = late & ~lost
        self._counter.late += late
        self.misses.append(np.column_stack([np.full(late.sum(), self._round), places[late]]))
        return ~(lost | late)
