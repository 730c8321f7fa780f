"""Keeping a site's memory: a snapshot, and the changes since."""

import json
import secrets
import socket
import zipfile
from dataclasses import dataclass
from typing import Any

from subgossip_core.errors import InputError
from subgossip_site.learning.catalogue import Catalogue
from subgossip_site.learning.ledger import Ledger
from subgossip_site.learning.memory import Change, Kind, Memory, Saved
from subgossip_site.learning.slates import Choice
from subgossip_site.storage import additions, formats
from subgossip_site.storage.database import Database

_MOST_CHANGES, _MOST_AMOUNTS = 2000, 200_000  # between snapshots, which bounds a start's work
_MOST_DELETIONS = 1000  # before the whole catalogue is written again


@dataclass(frozen=True)
class Identity:
    """Who a site is. A new folder has a new, random `incarnation`, and counts its `starts`."""

    name: str
    incarnation: int
    starts: int


class Journal:
    """Writes what a restart needs. Without a folder it writes nothing.

    `open` makes its own transaction, and the other methods belong inside the caller's.
    """

    def __init__(self, database: Database) -> None:
        self._database, self.keeps = database, database.folder is not None
        self._changes = self._amounts = 0
        self._ids_put: tuple[int, int] | None = None

    def open(
        self, name: str | None, kind: Kind, choice: Choice, half_life: float | None
    ) -> tuple[Identity, Memory]:
        database = self._database
        with database.transaction():
            if database.is_new:
                database.create()
                additions.add_missing(database)
                stored = {"name": socket.gethostname(), "feedback": kind, "starts": 0}
                stored["incarnation"] = 1 + secrets.randbelow(2**63 - 1)
                memory = Memory(kind, choice, Saved(Ledger(half_life), Catalogue({})))
                self.snapshot(memory, memory.ledger, memory.catalogue)
            else:
                stored, memory = self._read(kind, choice, half_life)
            known: dict[str, Any] = stored
            known |= {"name": name or known["name"], "starts": known["starts"] + 1}
            self._put("identity", json.dumps(known))
        return Identity(known["name"], known["incarnation"], known["starts"]), memory

    def _read(
        self, kind: Kind, choice: Choice, half_life: float | None
    ) -> tuple[dict[str, Any], Memory]:
        database = self._database
        notes = dict(database.execute("SELECT name, value FROM notes"))
        database.execute("SELECT max(number) FROM log")  # so that its loss shows at the start
        additions.add_missing(database)
        try:
            stored = json.loads(notes["identity"])
            saved = formats.unpack_memory(notes, half_life)
            saved.catalogue = saved.catalogue.deleting(additions.pending_deletions(database))
            memory = Memory(stored["feedback"], choice, saved)
            memory.weights = additions.unpack_weights(notes.get("weights"))
            for row in database.execute("SELECT * FROM changes ORDER BY number"):
                change = formats.change_of(row[1:])
                events = memory.counters.events, change.counters.events
                change.restrictions = additions.restrictions_of(database, *events)
                memory.apply(change)
        except (KeyError, IndexError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
            raise database.damaged("its snapshot cannot be read") from None
        if memory.kind != kind:
            raise InputError(
                f"{database.folder} has learnt from {memory.kind}, but feedback is {kind}. "
                "Change feedback back, or set state to another folder."
            )
        return stored, memory

    @property
    def is_long(self) -> bool:
        return self._changes > _MOST_CHANGES or self._amounts > _MOST_AMOUNTS

    def add(self, change: Change) -> None:
        if self.keeps:
            row = formats.row_of(change)
            self._database.execute(f"INSERT INTO changes VALUES (NULL{', ?' * len(row)})", row)
            for restriction in change.restrictions.items():
                self._database.execute("REPLACE INTO restrictions VALUES (?, ?)", restriction)
            if change.weights:
                self._put("weights", additions.pack_weights(change.weights))
            self._changes, self._amounts = self._changes + 1, self._amounts + len(change.amounts)

    def snapshot(self, memory: Memory, ledger: Ledger, catalogue: Catalogue | None = None) -> None:
        """Store the memory, with this ledger and perhaps a new catalogue, for all its changes."""
        if not self.keeps:
            return
        if catalogue is None and additions.pending_deletions(self._database):
            catalogue = memory.catalogue
        if catalogue is not None:
            self._put("catalogue", formats.pack_catalogue(catalogue))
            self._database.execute("DELETE FROM notes WHERE name = 'deleted'")
        self._put_sums(memory, ledger)

    def delete_items(self, memory: Memory, ids: list[str]) -> None:
        """Store that these items have left the catalogue, without writing all the others."""
        if not self.keeps:
            return
        pending = additions.pending_deletions(self._database) + ids
        if len(pending) > _MOST_DELETIONS:
            self.snapshot(memory, memory.ledger, memory.catalogue)
            return
        self._put("deleted", json.dumps(pending))
        # The stored changes count an event for each item on offer, so they need the old catalogue.
        if self._database.execute("SELECT 1 FROM changes LIMIT 1").fetchone():
            self._put_sums(memory, memory.ledger)

    def _put_sums(self, memory: Memory, ledger: Ledger) -> None:
        self._put("snapshot", formats.pack_snapshot(ledger, memory.counters, memory.history))
        # Ids are only ever appended, but a rollback may have undone their last write.
        if (ids := (len(ledger.ids), self._database.rollbacks)) != self._ids_put:
            self._put("ids", json.dumps(ledger.ids))
            self._ids_put = ids
        self._database.execute("DELETE FROM changes")
        self._database.execute("DELETE FROM restrictions")
        self._changes = self._amounts = 0

    def _put(self, name: str, value: bytes | str) -> None:
        self._database.execute("REPLACE INTO notes VALUES (?, ?)", (name, value))
