"""A site's SQLite database, and what the disk's failures mean."""

import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from subgossip_core.errors import InputError, Unavailable
from subgossip_site.storage.completeness import BEING_CREATED, WAL, check_files, damaged, size_of
from subgossip_site.storage.folder_lock import locked
from subgossip_site.storage.formats import FORMAT, STORE, TABLES

_DAMAGE = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR
_LOG_BYTES = 4 << 20  # a larger write-ahead log is merged into the database, and cut to this size
_ON_DISK = (
    "journal_mode = WAL",
    "synchronous = FULL",
    "secure_delete = ON",
    "wal_autocheckpoint = 0",  # `checkpoint` must make them all, to leave its mark
)
_NEARLY_NOTHING = 1 << 16


class Database:
    """Only one thread may use it at a time. What a `transaction` wrote is then on the disk.

    Without a folder it is held in memory, and writes no file.
    """

    def __init__(self, folder: Path | None) -> None:
        self.folder, self.has_committed, self.rollbacks = folder, False, 0
        self._next_mark: int | None = None  # which a failed checkpoint has yet to write
        with ExitStack() as opened, self.explaining():
            if folder is not None:
                opened.enter_context(locked(folder))
                try:
                    check_files(folder)
                except OSError as error:
                    raise Unavailable(
                        f"{error.filename} cannot be used: {error.strerror}. Fix that, or set "
                        "state to another folder."
                    ) from None
            self._db = sqlite3.connect(
                folder / STORE if folder else ":memory:",
                check_same_thread=False,
                isolation_level=None,
            )
            opened.callback(self._db.close)
            opened.callback(self._finish_checkpoint)
            self.execute, self.executemany = self._db.execute, self._db.executemany
            self._check_format()
            if self.is_new:  # it can be set only before the first write
                self.execute("PRAGMA auto_vacuum = FULL")
            for setting in (*(_ON_DISK if folder else ()), "temp_store = MEMORY"):
                self.execute(f"PRAGMA {setting}")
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
        if self.is_new and self.folder and not (self.folder / BEING_CREATED).exists():
            raise self.damaged(f"it has no tables, like a copy that lacks its {WAL}")

    def create(self) -> None:
        """Inside a transaction, so that a folder is never half made."""
        for table in TABLES:
            self.execute(f"CREATE TABLE {table}")
        self.execute(f"PRAGMA user_version = {FORMAT}")

    @property
    def has_long_log(self) -> bool:
        return self.folder is not None and size_of(self.folder / WAL) > _LOG_BYTES

    def checkpoint(self, erasing: bool = False) -> bool:
        """Merge the write-ahead log into the database file, and mark both (see `completeness`).

        `erasing` cuts the log short, so that it keeps no deleted row. The result is False if a
        reader or the disk prevented it, which loses nothing. Call it between transactions.
        """
        if self.folder is None:
            return True
        mark, self._next_mark = 1 + secrets.randbelow(2**31 - 1), 0
        try:
            (self.folder / BEING_CREATED).unlink(missing_ok=True)
            self.execute(f"PRAGMA journal_size_limit = {0 if erasing else _LOG_BYTES}")
            self.execute(f"PRAGMA application_id = {mark}")
            is_busy, frames, merged = self.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            if not is_busy and merged == frames:
                self._next_mark = -mark
            return self._next_mark != 0
        except (sqlite3.Error, OSError):
            return False
        finally:
            self._finish_checkpoint()

    def _finish_checkpoint(self) -> None:
        if self._next_mark is not None:
            with suppress(sqlite3.Error):
                self.execute(f"PRAGMA application_id = {self._next_mark}")
                self._next_mark = None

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
            place = self.folder or "the database in memory"
            raise Unavailable(
                f"{place} cannot be written, as {self._cause(error)}. Nothing of this request has "
                "counted. Fix that, then send the request again."
            ) from None

    def damaged(self, how: object) -> Unavailable:
        return damaged(self.folder, how)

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
