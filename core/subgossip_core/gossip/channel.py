"""Messages of a plug-in's own, with a different row for each neighbour."""

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask
from subgossip_core.errors import RunError
from subgossip_core.gossip.base import Delivery, Gossip
from subgossip_core.gossip.link_schedule import LinkSchedule
from subgossip_core.gossip.links import Links
from subgossip_core.state import Stateful


class Inbox(Stateful):
    """The newest message that has come in on each edge.

    `rows` holds the messages, which are zero before the first. `senders` has the id of each one's
    sender. `ages` counts the rounds since each was sent, and is infinite before the first.
    `arrived` says which are new in the last exchange.
    """

    def __init__(self, senders: Indices, width: int) -> None:
        self.senders = senders
        self.rows = np.zeros((len(senders), width))
        self.ages = np.full(len(senders), np.inf)
        self.arrived = np.zeros(len(senders), bool)


class Channel(Gossip):
    """Sends the rows of `outbox` to the neighbours, and puts theirs in `inbox`.

    Every array has an entry for each *edge*: one end of a link, at an agent that the process holds.
    `owners` has that agent's row, and `neighbours` the id of the agent at the other end. Edges are
    sorted by both.
    """

    def __init__(self, links: Links, schedule: LinkSchedule, width: int, bits: int | None) -> None:
        """`bits` is the size of a message for the counts and the bandwidth, if not 64 a number."""
        super().__init__(links, np.zeros((0, width)))
        self._schedule = schedule
        self.declared_bytes = None if bits is None else -(-int(bits) // 8)
        self.compressible = bits is None
        self.owners, self.neighbours = links.rows.copy(), links.heads.copy()
        self.outbox = np.zeros((len(links.tails), width))
        self.inbox = Inbox(links.heads.copy(), width)
        self.sent_in = np.full(len(links.tails), -np.inf)  # the round of each row of the inbox

    def sends_in(self, round: int) -> Mask:
        """The edges that carry a message out in this round."""
        return self._schedule.at(round).sends.copy()

    def receives_in(self, round: int) -> Mask:
        """The edges that carry a message in, in this round."""
        return self._schedule.at(round).receives.copy()

    def weights_in(self, round: int) -> Floats:
        """Each edge's entry in this round's gossip matrix, which is 0 if the link is not used."""
        return self._schedule.at(round).weights.copy()

    def total(self, by_edge: Floats) -> Floats:
        """For each agent, the sum of `by_edge` over its edges."""
        return self._links.total(np.asarray(by_edge, dtype=float))

    def messages(self, links: Links, lossy: bool) -> Floats:
        self._links = links
        if np.shape(self.outbox) != self.inbox.rows.shape:
            raise RunError(
                f"a channel's outbox has the shape {np.shape(self.outbox)}. Give it a row for each "
                f"edge and a column for each number of a message: {self.inbox.rows.shape}."
            )
        self._sent = np.array(self.outbox, dtype=float)
        return self._sent[links.explicit]

    def receive(self, delivery: Delivery) -> None:
        inbox, links = self.inbox, self._links
        rows = np.concatenate([self._sent, delivery.rows]).take(links.reverse, axis=0)
        inbox.arrived = np.ones(len(rows), bool) if delivery.arrived is None else delivery.arrived
        inbox.arrived, ages = inbox.arrived.copy(), 0 if delivery.ages is None else delivery.ages
        self.sent_in = np.where(inbox.arrived, delivery.round - ages, self.sent_in)
        inbox.rows = np.where(inbox.arrived[:, None], rows, inbox.rows)
        inbox.ages = delivery.round - self.sent_in
