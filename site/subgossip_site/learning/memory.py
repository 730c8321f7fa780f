"""All that a site holds in memory, and the only way in which events change it."""

import threading
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError
from subgossip_site.learning.catalogue import Catalogue
from subgossip_site.learning.history import History
from subgossip_site.learning.ledger import Ledger
from subgossip_site.learning.row_sets import unpack_rows
from subgossip_site.learning.rules import OFFERED, Belief, FromClicks, FromGradients
from subgossip_site.learning.slates import Choice
from subgossip_site.learning.weights import Weights

Kind = Literal["clicks", "values", "gradient"]


@dataclass
class Counters:
    """Where a site's log stands. Its rows are numbered from 1."""

    events: int = 0
    visits: int = 0  # those of the events that were drawn from `data`
    open: int = 0  # selections that wait for a click
    numbered: int = 0  # the last row
    swept: int = 0  # up to this row, no selection is open


@dataclass
class Change:
    """What one transaction does to the memory. It is stored, so that a restart can repeat it."""

    time: float
    counters: Counters  # afterwards
    reward: float = 0
    places: list[int] = field(default_factory=list)  # of the ledger's flattened table
    amounts: list[float] = field(default_factory=list)
    weights: Weights | None = None  # afterwards, if they have changed
    # By an event's number, the rows of the items that its selection allowed, if that was not all.
    restrictions: dict[int, bytes] = field(default_factory=dict)


@dataclass
class Saved:
    """The part of the memory that a snapshot holds."""

    ledger: Ledger
    catalogue: Catalogue
    counters: Counters = field(default_factory=Counters)
    history: History = field(default_factory=History)


class Memory:
    """The sums and the catalogue, and what the site makes of them. Hold `lock` to use it."""

    def __init__(self, kind: Kind, choice: Choice, saved: Saved) -> None:
        self.lock = threading.RLock()
        self.kind, self.choice = kind, choice
        self.ledger, self.counters, self.history = saved.ledger, saved.counters, saved.history
        self.catalogue = saved.catalogue
        self.rows = self.ledger.rows_of(self.catalogue.ids)
        self.sites = 1  # n
        self.weights = Weights()
        self._belief: tuple[object, Belief] | None = None

    def offer(self, catalogue: Catalogue) -> None:
        """Take a new catalogue, or raise and change nothing."""
        known = len(self.ledger.ids) + sum(id not in self.ledger.rows for id in catalogue.ids)
        if known > limits.SITE_KNOWN_ITEMS:
            raise InputError(
                f"the site would know {known:,} items, counting deleted ones and those of "
                f"its peers, and the limit is {limits.SITE_KNOWN_ITEMS:,}.",
                "items",
            )
        places = self.choice.places_of(catalogue.ids)
        self.slates = self.choice.among(places) if len(places) else None
        self.places: Indices = places
        self.catalogue, self._belief = catalogue, None
        self.rows = self.ledger.rows_of(catalogue.ids)

    def withdraw(self, ids: list[str]) -> None:
        """Take these items out of the catalogue, or raise and change nothing."""
        is_kept = ~np.isin(self.rows, self.ledger.rows_of(ids))
        places, catalogue = self.places[is_kept], self.catalogue.deleting(ids)
        self.slates = self.choice.among(places) if len(places) else None
        self.catalogue, self.places, self._belief = catalogue, places, None
        self.rows = self.rows[is_kept]

    @property
    def rows(self) -> Indices:
        """The ledger's row for each position of the catalogue."""
        return self._rows

    @rows.setter
    def rows(self, rows: Indices) -> None:
        self._rows, self._offered_places = rows, 2 * rows + OFFERED

    def belief(self, now: float) -> Belief | None:
        """None while the catalogue is empty."""
        if self.slates is None:
            return None
        ledger = self.ledger
        moment = ledger.version, self.sites, ledger.half_life and int(1e3 * now / ledger.half_life)
        if self._belief is None or self._belief[0] != moment:
            rule = FromClicks if self.kind == "clicks" else FromGradients
            self._belief = moment, rule(ledger.estimate(now), self.rows, self.sites, self.slates)
        return self._belief[1]

    def apply(self, change: Change) -> None:
        events, self.counters = change.counters.events - self.counters.events, change.counters
        self.weights = change.weights or self.weights
        if not (events or change.places):
            return
        places: Indices = np.array(change.places, dtype=np.int64)
        amounts: Floats = np.array(change.amounts)
        self.ledger.add(change.time, events, places, amounts)
        if self.kind != "clicks":
            offered: Floats = np.array(float(events - len(change.restrictions)))
            for allowed in change.restrictions.values():
                offered = offered + unpack_rows(allowed, len(self.ledger.own)).take(self.rows)
            self.ledger.add(change.time, 0, self._offered_places, offered)
        if self.kind != "gradient":  # which says nothing of the reward itself
            self.history.add(change.time, events, change.reward)
