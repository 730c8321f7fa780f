"""Limiting what one event can weigh, against the site's own recent events.

An event's *size* is its largest value, or the Euclidean norm of its gradient. An event over the
limit is scaled down to it. Events of size 0 play no part.
"""

import math
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Self

from subgossip_core.arrays import Floats
from subgossip_site.learning.ledger import ENERGY, FADED_EVENTS

_FACTOR = 30  # the limit, as a multiple of the reference size
_RANK = 10  # the reference is the tenth largest recent size, or the median of fewer than 20
_PERIOD = 500  # events. Recent are those of this period and the last.
_FIRST_EVENTS = 5
# The sums would lose their precision if a much larger event were added and taken out again.
_FIRST_LIMIT = 1e4


@dataclass(frozen=True)
class Event:
    """What an event of `values` or `gradient` brings at its full weight."""

    time: float
    size: float
    ids: list[str]
    gradient: list[float]
    energy: float  # the gradient's squared norm
    reward: float
    counted: float = 0  # the size with which it is in the sums
    was_limited: bool = False


Recount = tuple[Event, float]  # an event, and the size with which it is to count from now on


@dataclass(frozen=True)
class Weights:
    """The largest sizes of the `current` and the `previous` period, in descending order.

    They are sizes as they were told, so that the limit follows values that really grow. A site's
    `first` events have too few others to be compared with. They count up to `first_limit`, and are
    weighed again at each event until there are five.
    """

    limited: int = 0  # how many events were ever scaled down
    since: int = 0  # the number of the event that began the current period
    current: tuple[float, ...] = ()
    previous: tuple[float, ...] = ()
    first: tuple[Event, ...] = ()
    first_limit: float = _FIRST_LIMIT

    def starting_from(self, z: Floats, sites: int) -> Self:
        """Before the first event: take `first_limit` from the sums, if they hold enough events."""
        events, energy = float(z.flat[FADED_EVENTS]), float(z.flat[ENERGY])
        if sites * events < _FIRST_EVENTS or energy <= 0:
            return self
        return replace(self, first_limit=_FACTOR * math.sqrt(energy / events))

    def is_usual(self, size: float, number: int) -> bool:
        """Whether an event counts in full and changes nothing here, as most do."""
        is_full = len(self.current) == 2 * _RANK
        return is_full and size <= self.current[-1] and number < self.since + _PERIOD

    def after(self, event: Event, number: int) -> tuple[Self, list[Recount]]:
        """The weights after the site's `number`th event, and what is to be counted."""
        if len(self.current) + len(self.previous) < _FIRST_EVENTS:
            return self._after_one_of_the_first(event, number)
        weights = self._noting(event.size, number)
        sizes = sorted(self.current + self.previous, reverse=True)
        limit = _FACTOR * sizes[min(_RANK - 1, len(sizes) // 2)]
        if event.size > limit:
            weights = replace(weights, limited=self.limited + 1)
        return weights, [(event, min(event.size, limit))]

    def _noting(self, size: float, number: int) -> Self:
        if len(self.current) == 2 * _RANK and number >= self.since + _PERIOD:
            return replace(self, since=number, current=(size,), previous=self.current)
        return replace(
            self, current=tuple(sorted((*self.current, size), reverse=True)[: 2 * _RANK])
        )

    def _after_one_of_the_first(self, event: Event, number: int) -> tuple[Self, list[Recount]]:
        events = [*self.first, event]
        limit = _FACTOR * median_low(each.size for each in events)
        if is_provisional := len(events) < _FIRST_EVENTS:
            limit = min(limit, self.first_limit)
        recounts = [(each, min(each.size, limit)) for each in events]
        weighed = tuple(
            replace(each, counted=size, was_limited=each.was_limited or size < each.size)
            for each, size in recounts
        )
        weights = replace(
            self._noting(event.size, number),
            limited=sum(each.was_limited for each in weighed),
            first=weighed if is_provisional else (),
        )
        return weights, [(each, size) for each, size in recounts if size != each.counted]
