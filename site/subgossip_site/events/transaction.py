"""Selections and feedback, as rows of the log and a change to the memory."""

import json
import math
import secrets
from typing import Any, NamedTuple

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import Conflict, InputError, listing
from subgossip_site.config.visitors import Visitors
from subgossip_site.events.points import read_point, store_point
from subgossip_site.events.requests import Feedback, Question, Receipt, Selection
from subgossip_site.learning.ledger import CLOCK_SLACK_S, ENERGY
from subgossip_site.learning.memory import Change, Counters, Memory
from subgossip_site.learning.row_sets import pack_rows, unpack_rows
from subgossip_site.learning.rules import CLICKS, GRADIENT, MISSES, FromGradients
from subgossip_site.learning.weights import Event
from subgossip_site.storage.database import Database

EXPIRED = "expired"  # an outcome that a late click may still replace


class _Row(NamedTuple):
    """What the log holds under an id."""

    number: int
    shown: str | None
    point: str | None
    outcome: str | None
    counted: float | None
    allowed: bytes | None = None
    packed_point: bytes | None = None


class Transaction:
    """Serves some requests at one moment. The memory gets `change` once that is on the disk.

    Each method checks all of its request before it writes, so one that is refused leaves no trace.
    """

    def __init__(
        self, database: Database, memory: Memory, dice: np.random.Generator, now: float
    ) -> None:
        self._execute, self._memory, self._dice, self._now = database.execute, memory, dice, now
        self.change = Change(now, Counters(**vars(memory.counters)))
        self._counters = self.change.counters

    def _find(self, id: str | None) -> _Row | None:
        query = (
            "SELECT number, shown, point, outcome, counted, allowed, packed_point "
            "FROM log WHERE id = ?"
        )
        found = id and self._execute(query, (id,)).fetchone()
        return _Row(*found) if found else None

    def _write(self, row: _Row | None, id: str | None, **columns: Any) -> str:
        """Add a row or change one. Returns its id, which is made here if there is none."""
        if row is not None:
            settings = ", ".join(f"{name} = ?" for name in columns)
            values = *columns.values(), row.number
            self._execute(f"UPDATE log SET {settings} WHERE number = ?", values)
            return id or ""
        # Ids that rise with time keep the writes to their index on one page.
        id = id or f"{int(self._now * 1000):011x}{secrets.token_hex(8)}"
        self._counters.numbered += 1
        self._execute(
            f"INSERT INTO log (number, id, time, {', '.join(columns)}) "
            f"VALUES (?, ?, ?{', ?' * len(columns)})",
            (self._counters.numbered, id, self._now, *columns.values()),
        )
        return id

    def select(self, question: Question) -> Selection:
        memory, row = self._memory, self._find(question.id)
        if question.id and row and row.shown is not None:
            chances = read_point(memory, row.point, row.packed_point)
            return Selection(question.id, json.loads(row.shown), chances)
        if self._counters.open >= limits.OPEN_SELECTIONS:
            raise Conflict(
                f"{limits.OPEN_SELECTIONS:,} selections are open (awaiting feedback), the limit. "
                "Send feedback on them, or lower the site's wait setting."
            )
        allowed = self._allowed(question)
        items, point = self._choose(question, allowed)
        chances = None
        columns: dict[str, str | bytes] = {}
        if memory.kind == "gradient":
            whole = np.zeros(len(memory.rows))
            whole[allowed] = point
            chances, columns = store_point(memory, whole)
        if memory.kind != "clicks" and len(allowed) < len(memory.rows):
            columns["allowed"] = pack_rows(memory.rows[allowed])
        id = self._write(row, question.id, shown=json.dumps(items), **columns)
        self._counters.open += memory.kind == "clicks"
        return Selection(id, items, chances)

    def _choose(self, question: Question, allowed: Indices) -> tuple[list[str], Floats | None]:
        """The items to show and, except for clicks, the chance of each one that is allowed."""
        memory = self._memory
        with memory.lock:
            belief, slates, ids = memory.belief(self._now), memory.slates, memory.catalogue.ids
        if belief is None or slates is None or not len(allowed):
            return [], np.zeros(len(allowed))
        if question.choose or len(allowed) < len(ids):
            slates = memory.choice.among(memory.places[allowed], question.choose)
        shown, point = belief.select(allowed, slates, self._dice)
        return [ids[position] for position in allowed[shown].tolist()], point

    def _allowed(self, question: Question) -> Indices:
        catalogue = self._memory.catalogue
        if question.choose and self._memory.choice.count is None:
            why = "this site's region decides how many items are shown"
            raise InputError(f"choose cannot be used, because {why}. Leave choose out.", "choose")
        allowed = np.full(len(catalogue), question.among is None)
        for key, ids in (("among", question.among), ("without", question.without)):
            if ids:
                allowed[catalogue.positions_of(ids, key)] = key == "among"
        return np.flatnonzero(allowed)

    def feedback(self, pieces: list[Feedback]) -> Receipt:
        fresh: dict[object, tuple[Feedback, _Row | None]] = {}
        for place, piece in enumerate(pieces):
            row = self._find(piece.id)
            self._check(piece, row)
            if row is None or row.outcome in (None, EXPIRED):
                fresh.setdefault(piece.id or place, (piece, row))
        for piece, row in fresh.values():
            if piece.numbers is not None:
                self._count_numbers(piece.id, piece.numbers, row, self._memory.kind)
            elif row is not None:
                self._count_click(row, piece.clicked)
        return Receipt(len(fresh), len(pieces) - len(fresh))

    def _check(self, piece: Feedback, row: _Row | None) -> None:
        if piece.numbers is not None:
            self._memory.catalogue.offered(piece.numbers, self._memory.kind)
        elif row is None:
            raise InputError(
                f"there is no selection with the id {piece.id}. "
                "This site did not make it, or it is older than the site's keep setting.",
                "id",
            )
        elif piece.clicked not in (None, *(shown := json.loads(row.shown or "[]"))):
            raise InputError(
                f"the selection {piece.id} did not show the item {piece.clicked}. "
                f"It showed: {listing(shown, 10)}.",
                "clicked",
            )

    def _add(self, ids: list[str], column: int, amounts: list[float]) -> None:
        rows = self._memory.ledger.rows
        self.change.places += [2 * rows[id] + column for id in ids]
        self.change.amounts += amounts

    def _count_click(self, row: _Row, clicked: str | None) -> None:
        """The items before the click were looked at and missed. Those after it say nothing."""
        shown = json.loads(row.shown or "[]")
        if row.counted is None:
            self._counters.events += 1
            self._counters.open -= 1
        else:
            left = self._memory.ledger.fading(row.counted, self._now)
            self._add(shown, MISSES, [-left] * len(shown))
        missed = shown if clicked is None else shown[: shown.index(clicked)]
        self._add(missed, MISSES, [1.0] * len(missed))
        if clicked is not None:
            self._add([clicked], CLICKS, [1.0])
            self.change.reward += 1
        outcome, reward = ("not clicked", 0) if clicked is None else ("clicked", 1)
        self._write(row, None, outcome=outcome, counted=self._now, told=clicked, reward=reward)

    def _count_numbers(
        self, id: str | None, numbers: dict[str, float], row: _Row | None, outcome: str
    ) -> None:
        memory = self._memory
        ids = [
            item for item, number in numbers.items() if number and item in memory.catalogue.labels
        ]
        if row and row.allowed is not None:
            # The event says nothing of other items. To count them only where they have a number
            # would overrate them, since a 0 is usually left out.
            rows = memory.ledger.rows
            was_allowed = unpack_rows(row.allowed, len(memory.ledger.own)).tobytes()
            ids = [item for item in ids if was_allowed[rows[item]]]
            self.change.restrictions[self._counters.events + 1] = row.allowed
        given = [numbers[item] for item in ids]
        gradient, reward = np.array(given), None
        if outcome != "gradient":
            with memory.lock:
                belief, reward = memory.belief(self._now), 0.0
            if ids and isinstance(belief, FromGradients):
                positions = memory.catalogue.positions_of(ids, outcome)
                gradient, reward = belief.of_values(positions, gradient)
            if row and row.shown is not None:
                reward = max((numbers.get(item, 0) for item in json.loads(row.shown)), default=0)
        energy = float(gradient @ gradient)
        self._counters.events += 1
        size = math.sqrt(energy) if outcome == "gradient" else max(map(abs, given), default=0.0)
        if (self.change.weights or memory.weights).is_usual(size, self._counters.events):
            self._add_gradient(ids, gradient.tolist(), energy, reward or 0)
        elif size:
            self._weigh(Event(self._now, size, ids, gradient.tolist(), energy, reward or 0))
        told = None if outcome == "data" else json.dumps(numbers)
        self._write(row, id, outcome=outcome, counted=self._now, told=told, reward=reward)

    def _weigh(self, new: Event) -> None:
        """Add an event to the sums, scaled down if it is over the limit."""
        memory = self._memory
        before = self.change.weights or memory.weights
        if not before.current:
            with memory.lock:
                before = before.starting_from(memory.ledger.estimate(self._now), memory.sites)
        self.change.weights, recounts = before.after(new, self._counters.events)
        for event, size in recounts:
            left = 1.0 if event is new else memory.ledger.fading(event.time, self._now)
            share, counted = size / event.size, event.counted / event.size
            more = left * (share - counted)
            self._add_gradient(
                event.ids,
                [more * each for each in event.gradient],
                more * event.energy * (share + counted),
                min(event.reward, size) - min(event.reward, event.counted),
            )

    def _add_gradient(
        self, ids: list[str], gradient: list[float], energy: float, reward: float
    ) -> None:
        self._add(ids, GRADIENT, gradient)
        self.change.places.append(ENERGY)
        self.change.amounts.append(energy)
        self.change.reward += reward

    def visit(self, visitors: Visitors) -> None:
        """One visit by a user of the site's own data."""
        ratings = visitors.draw(self._dice)
        if self._memory.kind == "clicks":
            shown = self.select(Question())
            liked = (item for item in shown.items if ratings.get(item, -np.inf) >= visitors.liked)
            self.feedback([Feedback(shown.id, next(liked, None))])
        else:
            self._count_numbers(None, ratings, None, "data")
        self._counters.visits += 1

    def expire(self, wait: float, most: int) -> bool:
        """Count selections that have waited in vain as not clicked. True if there may be more."""
        query = "SELECT number, time, shown, outcome FROM log WHERE number > ? LIMIT ?"
        rows = self._execute(query, (self._counters.swept, most)).fetchall()
        for number, time, shown, outcome in rows:
            if outcome is None and self._memory.kind == "clicks":
                if time - CLOCK_SLACK_S <= self._now < time + wait:
                    return False
                # One that is dated in the future has no known age, and must not hold up the rest.
                due = min(time + wait, self._now)
                items, left = json.loads(shown), self._memory.ledger.fading(due, self._now)
                self._add(items, MISSES, [left] * len(items))
                self._counters.events += 1
                self._counters.open -= 1
                row = _Row(number, shown, None, None, None)
                self._write(row, None, outcome=EXPIRED, counted=due, reward=0)
            self._counters.swept = number
        return len(rows) == most
