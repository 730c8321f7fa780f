"""A site's SQLite database, and what the disk's failures mean."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from subgossip_core.errors import InputError, Unavailable
from subgossip_site.storage.folder_lock import locked
from subgossip_site.storage.formats import FORMAT, STORE, TABLES

_DAMAGE = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR
_LOG_BYTES = 8 << 20  # to which the write-ahead log shrinks again after a large transaction
_NEARLY_NOTHING = 1 << 16


class Database:
    """Only one thread may use it at a time. What a `transaction` wrote is then on the disk.

    Without a folder it is one of SQLite's temporary databases, which leave nothing behind.
    """

    def __init__(self, folder: Path | None) -> None:
        self.folder, self.has_committed, self.rollbacks = folder, False, 0
        with ExitStack() as opened, self.explaining():
            if folder is not None:
                opened.enter_context(locked(folder))
            self._db = sqlite3.connect(
                folder / STORE if folder else "", check_same_thread=False, isolation_level=None
            )
            opened.callback(self._db.close)
            self.execute, self.executemany = self._db.execute, self._db.executemany
            self._check_format()
            for setting in ("journal_mode = WAL", "synchronous = FULL") if folder else ():
                self.execute(f"PRAGMA {setting}")
            self.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
            self.close = opened.pop_all().close

    def _check_format(self) -> None:
        (number,) = self.execute("PRAGMA user_version").fetchone()
        self.is_new = not self.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
        if number > FORMAT:
            raise InputError(
                f"{self.folder} has format {number}, and this version reads up to {FORMAT}. "
                "Upgrade subgossip."
            )
        if number < 1 and not self.is_new:
            raise self.damaged("it has no format number")

    def create(self) -> None:
        """Inside a transaction, so that a folder is never half made."""
        for table in TABLES:
            self.execute(f"CREATE TABLE {table}")
        self.execute(f"PRAGMA user_version = {FORMAT}")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Afterwards `has_committed` says whether it did, even if Ctrl-C came as it waited."""
        self.has_committed = False
        with self.explaining():
            try:
                self.execute("BEGIN")
                yield
                self.has_committed = True
                self.execute("COMMIT")
            except BaseException as error:
                self.rollbacks += 1
                if self._db.in_transaction or isinstance(error, sqlite3.Error):
                    self.has_committed = False
                with suppress(sqlite3.Error):  # a failed write may have ended it already
                    self.execute("ROLLBACK")
                raise

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            if (code := getattr(error, "sqlite_errorcode", None)) is None:
                raise
            if code & 0xFF in _DAMAGE:
                raise self.damaged(error) from None
            place = self.folder or "the temporary folder"
            raise Unavailable(
                f"{place} cannot be written, as {self._cause(error)}. Nothing of this request has "
                "counted. Fix that, then send the request again."
            ) from None

    def damaged(self, how: object) -> Unavailable:
        return Unavailable(
            f"{self.folder}/{STORE} is damaged ({how}). Restore it from a copy, or remove the "
            "folder, and the site gets the network's knowledge back from its peers."
        )

    def _cause(self, error: sqlite3.DatabaseError) -> str:
        with suppress(OSError):
            disk = os.statvfs(self.folder or "/")
            if disk.f_flag & os.ST_RDONLY:
                return "its disk is read-only"
            if disk.f_bavail * disk.f_frsize < _NEARLY_NOTHING:
                return "its disk is full"
        return {
            sqlite3.SQLITE_FULL: "its disk is full",
            sqlite3.SQLITE_READONLY: "it is read-only",
            sqlite3.SQLITE_CANTOPEN: "it is read-only, or not this user's",
            sqlite3.SQLITE_BUSY: "another program holds its database",
        }.get(error.sqlite_errorcode & 0xFF, f"its disk is full, read-only or failing ({error})")
