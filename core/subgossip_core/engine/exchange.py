"""An exchange: each agent sends one message to each neighbour, and receives theirs.

Every message between agents passes through `Exchanges`, in the simulator as over gRPC.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subgossip_core.arrays import Floats, Mask
from subgossip_core.engine.messages import NO_MISSES, Batch
from subgossip_core.engine.totals import MessageCounter
from subgossip_core.faults.link_state import LinkState
from subgossip_core.gossip.base import Delivery, Gossip
from subgossip_core.gossip.links import Links

Lost = tuple[Mask, Mask] | None  # on each edge: the incoming message, and the outgoing one
Rows = NDArray[Any]  # one message for each of some edges, as numbers or as encoded bytes


class Wire:
    """Carries messages between processes. This base class carries nothing, and never waits.

    A round is `begin`, then `send` and `receive` for each of its exchanges, then `end`.
    """

    async def begin(self, round: int) -> None:
        pass

    def send(self, round: int, exchange: int, rows: Rows, lost: Lost, message_bytes: int) -> None:
        """`rows` has a message for each edge that leaves the process, counted at this size."""

    async def receive(self, like: Rows) -> tuple[Rows, Mask | None]:
        """The neighbours' messages, shaped `like` ours, and the edges that missed the deadline."""
        return like, None

    def end(self) -> None:
        pass


class MessageFilter:
    """Encodes, delays or alters messages. It sees a row for every edge, inside a process too."""

    def outgoing(self, round: int, gossip: Gossip, rows: Rows) -> Rows:
        """What is sent in place of `rows`. The size of the last filter's result is counted."""
        return rows

    def incoming(self, round: int, gossip: Gossip, delivery: Delivery) -> Delivery:
        """What is delivered in place of `delivery`. Filters are applied in reverse order."""
        return delivery


class Exchanges:
    """The exchanges of one batch of rounds. Each is a `send` and then a `receive`.

    Without filters, nothing can change a message inside a process. It is then counted, and may be
    lost, but is not copied: its receiver reads the sender's row directly.

    A loss is drawn for a round and an edge, and applies to all of that round's exchanges on it.
    """

    def __init__(
        self,
        link_state: LinkState,
        counter: MessageCounter,
        filters: Sequence[MessageFilter],
        batch: Batch,
        wire: Wire,
    ) -> None:
        links: Links = link_state.links
        self._links = links.all_explicit if filters else links
        self._link_state, self._counter, self._filters = link_state, counter, filters
        self._batch, self._wire = batch, wire
        self._round = self._exchange = 0
        self._lost: Lost = None
        self._unsent: Lost = None
        self._absent: Lost = None  # either of those
        self._weights: Floats | None = None  # of this round, on a network whose links change
        self.misses = [NO_MISSES]

    def send(self, round: int, senders: Sequence[Gossip]) -> None:
        self._senders = senders
        if not senders:
            return
        lossy = self._link_state.is_lossy(round)
        if lossy and round != self._round:
            self._begin_lossy_round(round)
        self._round, self._exchange = round, self._exchange + 1 if round == self._round else 0
        parts: list[Rows] = []
        self._parts, self._bytes = parts, 0
        for gossip in senders:
            part = gossip.messages(self._links, lossy)
            for each in self._filters:
                part = each.outgoing(round, gossip, part)
            parts.append(part)
            declared = gossip.declared_bytes
            self._bytes += part.shape[1] * part.itemsize if declared is None else declared
        if self._filters:  # the parts may now be of different types
            parts = [np.ascontiguousarray(part).view(np.uint8) for part in parts]
        self._sent = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        self._leaving = self._sent[self._links.remote] if self._filters else self._sent
        self._wire.send(round, self._exchange, self._leaving, self._absent, self._bytes)

    def _begin_lossy_round(self, round: int) -> None:
        """Find the messages that will not arrive, and how the others are to be mixed."""
        state = self._link_state
        self._absent = self._lost = state.lost(round)
        self._unsent = state.unsent(round)
        if self._unsent:
            self._absent = self._lost[0] | self._unsent[0], self._lost[1] | self._unsent[1]
        if not state.schedule.is_fixed:
            self._weights = state.schedule.at(round).weights

    async def receive(self) -> None:
        if not self._senders:
            return
        rows, late = await self._wire.receive(self._leaving)
        if self._filters:
            rows = self._links.received(self._sent, rows)
        arrived, start = self._arrived(late), 0
        for place, gossip in enumerate(self._senders):
            part = self._parts[place]
            stop = start + part.shape[1] * part.itemsize // rows.itemsize
            delivery = Delivery(rows[:, start:stop], arrived, self._round)
            if self._weights is not None:  # momentum is tuned to a matrix that stays the same
                delivery = delivery._replace(weights=self._weights, step=1.0)
            if self._filters:
                delivery = delivery._replace(rows=delivery.rows.copy().view(part.dtype))
                for each in reversed(self._filters):
                    delivery = each.incoming(self._round, gossip, delivery)
            gossip.receive(delivery)
            start = stop
        self._counter.count(1, self._bytes)
        if self._unsent:
            self._counter.discount(self._unsent[1], self._bytes)

    def _arrived(self, late: Mask | None) -> Mask | None:
        """The edges on which a message came. None as long as no message can be lost."""
        if self._lost is None or self._absent is None:
            return None
        absent, replayed = self._absent[0], self._batch.misses
        places = self._links.outward + self._exchange * self._links.network_edges
        if len(replayed):
            late = np.isin(places, replayed[replayed[:, 0] == self._round, 1])
        self._counter.lost += self._lost[0] & ~self._unsent[0] if self._unsent else absent
        if late is None:
            return ~absent
        late = late & ~absent
        self._counter.late += late
        self.misses.append(np.column_stack([np.full(late.sum(), self._round), places[late]]))
        return ~(absent | late)
