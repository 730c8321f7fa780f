"""Committing requests in groups, and every other change that must reach the disk first."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from subgossip_core.errors import Conflict, InputError, RunError, Unavailable
from subgossip_site.config.setup import Setup
from subgossip_site.events.failures import Failures
from subgossip_site.events.transaction import Transaction
from subgossip_site.events.worker import Worker
from subgossip_site.learning.catalogue import Catalogue
from subgossip_site.learning.memory import Change
from subgossip_site.storage.database import Database
from subgossip_site.storage.journal import Journal
from subgossip_site.storage.pruning import prune

Answer = TypeVar("Answer")

_ROWS_AT_ONCE = 500
_TIDY_EVERY_S, _SAVE_FLOWS_EVERY_S, _ERASE_AFTER_S = 0.25, 5, 60
LOG_COLUMNS = "id", "time", "outcome", "shown", "feedback", "reward"


@dataclass
class Ticket(Generic[Answer]):
    """A request in the queue, and then what became of it."""

    work: Callable[[Transaction], Answer]
    outcome: Answer | BaseException | None = None
    is_done: bool = False


class Recorder:
    """Owns the database and the memory, and keeps them in step. Any thread may call it.

    Whoever waits for a ticket first commits all that are queued, in one transaction. The memory
    changes only afterwards, so nothing counts that a crash could take back. An event loop must
    write through `worker`, and gossip must be able to take the memory's lock during a commit.
    """

    def __init__(self, setup: Setup, clock: Callable[[], float] = time.time) -> None:
        self._settings, self._clock = setup.settings, clock
        self._dice = np.random.default_rng(setup.settings.seed)
        self._queue: deque[Ticket[Any]] = deque()
        self._writing = threading.RLock()  # taken before the memory's lock, never after
        self._is_closed, self._tidy_at, self._saved = False, 0.0, (0.0, 0)
        self._unapplied: Change | None = None
        self.worker, self.failures = Worker(), Failures()
        self.on_change: Callable[[], None] = lambda: None
        self.trouble: str | None = None  # why the last write failed, until one succeeds
        with ExitStack() as opening:
            self._database = Database(setup.state)
            opening.callback(self._database.close)
            self._journal = Journal(self._database)
            self.identity, self.memory = self._journal.open(
                setup.name, setup.settings.kind, setup.choice, setup.settings.half_life
            )
            self.change_catalogue(lambda old: setup.choice.fitting(old.following(setup.items)))
            # The write-ahead log may hold rows that were pruned just before a kill.
            self._erase_from: float | None = None  # when the oldest such row was pruned
            if not self._database.checkpoint(erasing=True):
                self._erase_from = self.now()
            opening.pop_all()

    def now(self) -> float:
        return self._clock()

    def queue(self, work: Callable[[Transaction], Answer]) -> Ticket[Answer]:
        self._queue.append(ticket := Ticket(work))
        return ticket

    def redeem(self, ticket: Ticket[Answer]) -> Answer:
        """The ticket's answer, once it is on the disk."""
        with self._writing:
            if not ticket.is_done:
                self.tidy()
                self._commit([self._queue.popleft() for _ in range(len(self._queue))])
        if isinstance(ticket.outcome, BaseException):
            raise ticket.outcome
        return ticket.outcome  # type: ignore[return-value]

    def call(self, work: Callable[[Transaction], Answer]) -> Answer:
        return self.redeem(self.queue(work))

    def _commit(self, tickets: list[Ticket[Any]]) -> None:
        try:
            with self._recording() as transaction:
                for ticket in tickets:
                    try:
                        ticket.outcome = ticket.work(transaction)
                    except (InputError, Conflict) as refusal:
                        ticket.outcome = refusal
        except Exception as error:
            for ticket in tickets:
                ticket.outcome = error
        except BaseException:  # Ctrl-C, which is meant for this thread alone
            for ticket in tickets:
                ticket.outcome = RunError("this was interrupted. Send it again, with the same id.")
            raise
        finally:
            for ticket in tickets:
                ticket.is_done = True

    @contextmanager
    def _storing(self) -> Iterator[None]:
        if self._is_closed:
            raise Unavailable("this site is closed. Start it again before you use it.")
        self._apply()
        try:
            with self._database.transaction():
                yield
        except Unavailable as error:
            self.trouble = str(error).partition(". ")[0] + "."
            raise

    @contextmanager
    def _recording(self) -> Iterator[Transaction]:
        memory = self.memory
        try:
            with self._storing():
                yield (transaction := Transaction(self._database, memory, self._dice, self.now()))
                change = transaction.change
                if change.places or change.counters != memory.counters:
                    self._journal.add(change)
                    self._unapplied = change
        finally:
            self._apply()

    def _apply(self) -> None:
        """Give the memory the last change, if the disk has it. Ctrl-C may have come between."""
        change, memory = self._unapplied, self.memory
        if change and self._database.has_committed and memory.counters is not change.counters:
            self.trouble = None
            with memory.lock:
                memory.apply(change)
            self.on_change()
        self._unapplied = None

    def tidy(self) -> bool:
        """Expire, prune and take a snapshot, as far as they are due. True if there is more."""
        steady, surviving = time.monotonic(), self.failures.surviving
        with self._writing:
            if self._journal.is_long or (
                steady > self._saved[0] + _SAVE_FLOWS_EVERY_S
                and self.memory.ledger.version != self._saved[1]
            ):
                with surviving("taking a snapshot"):
                    self.save()
            self._checkpoint_if_due()
            if steady >= self._tidy_at:
                self._tidy_at = steady + min(_TIDY_EVERY_S, self._settings.wait / 4)
                with surviving("expiring and pruning"):
                    if self._expire_and_prune():
                        self._tidy_at = 0
                        return True
        return False

    def _expire_and_prune(self) -> bool:
        with self.memory.lock:
            is_set_back = self.memory.ledger.follow_clock(self.now())
        if is_set_back:  # a restart must repeat later changes from the new time
            self.save()
        with self._recording() as transaction:
            is_behind = transaction.expire(self._settings.wait, _ROWS_AT_ONCE)
            swept, now = transaction.change.counters.swept, transaction.change.time
            pruned = prune(self._database, swept, now, self._settings.keep, _ROWS_AT_ONCE)
        if pruned and self._erase_from is None:
            self._erase_from = now
        return is_behind or pruned > _ROWS_AT_ONCE // 2

    def _checkpoint_if_due(self) -> None:
        now, since = self.now(), self._erase_from
        erasing = since is not None and abs(now - since) >= _ERASE_AFTER_S
        if not self._is_closed and (erasing or self._database.has_long_log):
            is_done = self._database.checkpoint(erasing)
            if erasing:
                self._erase_from = None if is_done else now

    def save(self, retiring: list[int] | None = None) -> None:
        """Take a snapshot. Peers are retired both on the disk and in memory, or in neither."""
        memory = self.memory
        with self._writing:
            self._saved = time.monotonic(), memory.ledger.version
            if not retiring:
                with self._storing(), memory.lock:
                    self._journal.snapshot(memory, memory.ledger)
                return
            with memory.lock:
                ledger = memory.ledger.retiring(retiring)
                with self._storing():
                    self._journal.snapshot(memory, ledger)
                memory.ledger = ledger

    def change_catalogue(self, change: Callable[[Catalogue], Catalogue]) -> Catalogue:
        memory = self.memory
        with self._writing:
            before = memory.catalogue
            after = change(before)
            with memory.lock:
                memory.offer(after)
            try:
                with self._storing(), memory.lock:
                    self._journal.snapshot(memory, memory.ledger, memory.catalogue)
            except Unavailable:
                with memory.lock, suppress(InputError):  # at a start, it may not fit the region
                    memory.offer(before)
                raise
            self.trouble = None
            return memory.catalogue

    def delete_items(self, pick: Callable[[Catalogue], list[str]]) -> tuple[int, Catalogue]:
        """Delete the items that `pick` names. Returns their count, and the catalogue after it."""
        memory = self.memory
        with self._writing:
            self._apply()
            ids = pick(before := memory.catalogue)
            with memory.lock:
                memory.withdraw(ids)
            try:
                with self._storing(), memory.lock:
                    self._journal.delete_items(memory, ids)
            except Unavailable:
                with memory.lock:
                    memory.offer(before)
                raise
            self.trouble = None
            return len(ids), memory.catalogue

    def log(self) -> Iterator[tuple[Any, ...]]:
        """The events that are still kept, with LOG_COLUMNS. It holds up no writer for long."""
        after, last = 0, self.memory.counters.numbered
        while True:
            with self._writing, self._storing():
                rows = self._database.execute(
                    "SELECT number, id, counted, outcome, shown, told, reward FROM log "
                    "WHERE number > ? AND number <= ? AND outcome IS NOT NULL "
                    "ORDER BY number LIMIT ?",
                    (after, last, _ROWS_AT_ONCE),
                ).fetchall()
            if not rows:
                return
            after = rows[-1][0]
            yield from (row[1:] for row in rows)

    def close(self) -> None:
        with self._writing:
            if not self._is_closed:
                with suppress(Unavailable):  # only flows are lost, and they heal
                    self.save()
                self._is_closed = True
                self._database.close()
                self.worker.stop()
