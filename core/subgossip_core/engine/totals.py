"""Counters of each agent's oracle calls and messages, and of each link's lost messages."""

from dataclasses import dataclass, fields

import numpy as np

from subgossip_core import bundle
from subgossip_core.arrays import Floats, Indices, Mask, Points
from subgossip_core.gossip.links import Links
from subgossip_core.regions.counted import CountedRegion
from subgossip_core.state import Stateful

# In the order in which they are stored, so a new count goes last.
COUNTS = (
    *("gradient_queries", "linear_oracle_calls", "projections"),
    *("messages", "bytes", "value_queries"),
)


@dataclass(frozen=True)
class Totals:
    """The counts so far: a row for each of `agents`, and an entry for each of `edges`."""

    agents: Indices
    decisions: Points  # each agent's last play
    counts: Indices  # a column for each of COUNTS
    edges: Indices
    lost: Indices  # of the messages that each edge's tail should have received
    late: Indices
    wait_ms: Floats  # the mean time from the start of a round until that message arrives
    sent: Indices | None = None  # by each edge's tail. Formats 1 and 2 do not have it

    @classmethod
    def join(cls, packed: list[bytes]) -> "Totals":
        """Combine the packed totals of all processes, sorted by agent and by edge."""
        parts = [bundle.unpack(part) for part in packed]
        whole = {f.name: np.concatenate([part[f.name] for part in parts]) for f in fields(cls)}
        by_agent, by_edge = np.argsort(whole["agents"]), np.argsort(whole["edges"])
        return cls(
            *(whole[name][by_agent] for name in ("agents", "decisions", "counts")),
            *(whole[name][by_edge] for name in ("edges", "lost", "late", "wait_ms", "sent")),
        )


class MessageCounter(Stateful):
    """Counts the messages between agents, whether or not they are in the same process."""

    def __init__(self, links: Links) -> None:
        self._links = links
        self.exchanges = 0
        self.bytes_sent = 0  # on each edge
        self.lost = np.zeros(len(links.tails), dtype=np.int64)
        self.late = np.zeros(len(links.tails), dtype=np.int64)
        self.unsent = np.zeros((len(links.tails), 2))  # the messages and bytes of unused edges
        self.waited_s = np.zeros(links.homes.max(initial=0) + 1)  # for each peer

    def count(self, exchanges: int, message_bytes: int) -> None:
        self.exchanges += exchanges
        self.bytes_sent += exchanges * message_bytes

    def discount(self, edges: Mask, message_bytes: int) -> None:
        """Take back the last exchange's count on these edges, which sent nothing."""
        self.unsent[edges] += 1, message_bytes

    def totals(
        self, decisions: Points, gradients: int, values: int, region: CountedRegion
    ) -> Totals:
        links, held = self._links, len(decisions)
        each = gradients, region.linear_oracle_calls // held, region.projections // held
        by_edge = (self.exchanges, self.bytes_sent) - self.unsent
        messages, bytes_sent = links.total(by_edge).astype(np.int64).T
        counts = np.column_stack([np.tile(each, (held, 1)), messages, bytes_sent, [values] * held])
        wait_ms = 1000 * self.waited_s[links.homes] / max(1, self.exchanges)
        by_link = self.lost, self.late, wait_ms, by_edge[:, 0].astype(np.int64)
        return Totals(links.held, decisions, counts, links.outward, *by_link)
