"""A site's sums, and what has flowed to each peer."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from subgossip_core.arrays import Floats, Indices

# The sums are a table with two columns. Two rows belong to no item, and the first never fades.
FIRST_ITEM = 2
EVENTS, FADED_EVENTS, ENERGY = 0, 2, 3  # places in the flattened table


def _no_sums() -> Floats:
    return np.zeros((FIRST_ITEM, 2))


@dataclass
class Flow:
    """All that a site has passed to one peer, less all that it has got from it."""

    name: str
    sums: Floats


@dataclass
class Ledger:
    """Holds z = `own` - the sum of `flows`, a site's estimate of the sums' mean over the network.

    `own` has the sums of the site's own events, and a row for each of `ids`. Gossip only ever
    changes flows, so no message can lose or double an event. Flows are kept by the incarnation of
    the peer. With a `half_life`, everything is held as it stood at the time `as_of`.
    """

    half_life: float | None = None
    as_of: float = 0
    ids: list[str] = field(default_factory=list)
    own: Floats = field(default_factory=_no_sums)
    flows: dict[int, Flow] = field(default_factory=dict)
    retired: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.rows = {id: row for row, id in enumerate(self.ids, FIRST_ITEM)}
        self.version = 0  # rises whenever z changes, other than by fading
        self._add_up_flows()

    def _add_up_flows(self) -> None:
        self._out = sum((flow.sums for flow in self.flows.values()), np.zeros(self.own.shape))

    def rows_of(self, ids: Iterable[str]) -> Indices:
        """The rows of these items. One that is new gets a row of zeros."""
        rows = []
        for id in ids:
            if id not in self.rows:
                self.rows[id] = FIRST_ITEM + len(self.ids)
                self.ids.append(id)
            rows.append(self.rows[id])
        if more := FIRST_ITEM + len(self.ids) - len(self.own):
            padding = np.zeros((more, 2))
            self.own, self._out = np.vstack([self.own, padding]), np.vstack([self._out, padding])
            for flow in self.flows.values():
                flow.sums = np.vstack([flow.sums, padding])
        return np.array(rows, dtype=np.int64)

    def fading(self, since: float, now: float) -> float:
        """What is left at `now` of a sum of 1 at `since`. Time never runs backwards."""
        return float(2 ** (min(0, since - now) / self.half_life)) if self.half_life else 1.0

    def fade(self, now: float) -> None:
        """Bring `as_of` up to `now`."""
        if (left := self.fading(self.as_of, now)) < 1:
            for sums in (self.own, self._out, *(flow.sums for flow in self.flows.values())):
                sums[1:] *= left
        self.as_of = max(self.as_of, now)

    def add(self, now: float, events: int, places: Indices, amounts: Floats) -> None:
        """Count events, which bring these amounts at these places of the flattened table."""
        # Without a half-life `as_of` keeps up too, since the next start may have one.
        if not self.half_life or self.fading(self.as_of, now) < 0.5:
            self.fade(now)
        flat, weight = self.own.reshape(-1), 1 / self.fading(self.as_of, now)
        flat[EVENTS] += events
        flat[FADED_EVENTS] += events * weight
        np.add.at(flat, places, amounts * weight)
        self.version += 1

    def estimate(self, now: float) -> Floats:
        """z, in an array of the caller's own."""
        z = self.own - self._out
        if (left := self.fading(self.as_of, now)) < 1:
            z[1:] *= left
        return z

    def set_flow(self, peer: int, sums: Floats, is_news: bool = True) -> None:
        """`is_news` is false for a change too small to wake the other links for."""
        self.flows[peer].sums = sums
        self._add_up_flows()
        self.version += is_news

    def retiring(self, peers: list[int]) -> "Ledger":
        """A copy with the same z, in which these peers' flows have become part of `own`."""
        own = self.own - sum(self.flows[peer].sums for peer in peers if peer in self.flows)
        flows = {p: Flow(f.name, f.sums.copy()) for p, f in self.flows.items() if p not in peers}
        after = Ledger(self.half_life, self.as_of, [*self.ids], own, flows, {*self.retired, *peers})
        after.version = self.version
        return after
