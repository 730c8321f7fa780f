"""A site's sums, and what has flowed to each peer."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from subgossip_core.arrays import Floats, Indices

# The sums are a table with two columns. Two rows belong to no item, and the first never fades.
FIRST_ITEM = 2
EVENTS, FADED_EVENTS, ENERGY = 0, 2, 3  # places in the flattened table
CLOCK_SLACK_S = 1  # a clock that goes back by no more than this is simply waited for
_MOST_SETBACKS = 8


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
    `set_back_from` has the values that `as_of` had when the clock was set back.
    """

    half_life: float | None = None
    as_of: float = 0
    ids: list[str] = field(default_factory=list)
    own: Floats = field(default_factory=_no_sums)
    flows: dict[int, Flow] = field(default_factory=dict)
    retired: set[int] = field(default_factory=set)
    set_back_from: list[float] = field(default_factory=list)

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

    def _left_at(self, now: float) -> float:
        """A clock that was behind and is set right skips years that never passed."""
        since = max([self.as_of, *(time for time in self.set_back_from if time <= now)])
        return self.fading(since, now)

    def follow_clock(self, now: float) -> bool:
        """If the clock was set back, go on fading from its new time, and return True."""
        is_set_back = now < self.as_of - CLOCK_SLACK_S
        if is_set_back:
            self.set_back_from = sorted([*self.set_back_from, self.as_of])[-_MOST_SETBACKS:]
            self.as_of = now
        elif self.set_back_from:  # so that time which does pass is not taken for a skip
            self.fade(now)
        return is_set_back

    def fade(self, now: float) -> None:
        """Bring `as_of` up to `now`."""
        if (left := self._left_at(now)) < 1:
            for sums in (self.own, self._out, *(flow.sums for flow in self.flows.values())):
                sums[1:] *= left
        self.as_of = max(self.as_of, now)
        self.set_back_from = [time for time in self.set_back_from if time > self.as_of]

    def add(self, now: float, events: int, places: Indices, amounts: Floats) -> None:
        """Count events, which bring these amounts at these places of the flattened table."""
        # Without a half-life `as_of` keeps up too, since the next start may have one.
        if not self.half_life or self.set_back_from or self._left_at(now) < 0.5:
            self.fade(now)
        flat, weight = self.own.reshape(-1), 1 / self._left_at(now)
        flat[EVENTS] += events
        flat[FADED_EVENTS] += events * weight
        np.add.at(flat, places, amounts * weight)
        self.version += 1

    def estimate(self, now: float) -> Floats:
        """z, in an array of the caller's own."""
        z = self.own - self._out
        if (left := self._left_at(now)) < 1:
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
        after.version, after.set_back_from = self.version, self.set_back_from
        return after
