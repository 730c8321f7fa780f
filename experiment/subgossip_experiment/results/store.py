"""run.sqlite: a run's scores, events, faults and checkpoint."""

import json
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from subgossip_core import VERSION, bundle
from subgossip_core.arrays import Indices
from subgossip_core.engine.environment import Checkpoint
from subgossip_core.engine.messages import NO_MISSES
from subgossip_core.engine.totals import COUNTS, Totals
from subgossip_core.errors import InputError, RunError
from subgossip_core.faults.fault import Fault
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_core.scoring.scorer import Score
from subgossip_core.scoring.series import FIXED_COLUMNS, SECONDS_COLUMN, Series
from subgossip_experiment.results.formats import (
    FORMAT,
    TABLES,
    Event,
    check_number,
    restored,
    stored,
)

_PIECE_BYTES = 1 << 26
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Store:
    """A run's SQLite database, which holds its series, events, faults and checkpoint.

    Only one thread may use it at a time. A `transaction` is kept whole or not at all.
    """

    def __init__(self, path: Path, mode: str = "rw") -> None:
        """Open the database in SQLite's `mode`: "rw" for an existing one, "rwc" to create one."""
        self._path = path
        if mode != "rwc" and not path.is_file():
            raise InputError(f"{path} is missing. Restore it from a copy.")
        with self._translating_errors():
            address = f"{path.absolute().as_uri()}?mode={mode}"
            self._db = sqlite3.connect(
                address, uri=True, timeout=30, check_same_thread=False, isolation_level=None
            )
        if mode == "rwc":
            with self.transaction():
                for table in TABLES:
                    self._db.execute(f"CREATE TABLE {table}")
                self._db.execute(f"PRAGMA user_version = {FORMAT}")
        check_number(self._rows("PRAGMA user_version")[0][0], path)

    def admit_readers(self) -> None:
        """Switch to a write-ahead log, so that readers do not block writes."""
        self._rows("PRAGMA journal_mode = WAL")

    def close(self, settle: bool = False) -> None:
        """Close the database. With `settle`, first merge the write-ahead log if nobody reads it."""
        if settle:
            with suppress(sqlite3.OperationalError):  # the log then stays, and nothing is lost
                self._db.execute("PRAGMA busy_timeout = 0")
                self._db.execute("PRAGMA journal_mode = DELETE")
        self._db.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._translating_errors(), self._db:
            self._db.execute("BEGIN")
            yield

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turn SQLite's errors into InputError for damage, and RunError for a failed write."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            if not hasattr(error, "sqlite_errorcode"):
                raise
            code = error.sqlite_errorcode & 0xFF
            if code in _DAMAGE:
                raise self._damaged(error) from None
            is_held = code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
            remedy = (
                "Close the program that holds it" if is_held else "Make room or give permission"
            )
            raise RunError(
                f"{self._path} cannot be written: {error}. The last checkpoint is kept. "
                f"{remedy}, then resume."
            ) from None

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        """Report a failure to parse stored bytes as damage. Wrap only the parsing in this."""
        try:
            yield
        except (zipfile.BadZipFile, ValueError, KeyError, TypeError, EOFError) as error:
            raise self._damaged(error) from None

    def _damaged(self, cause: object) -> InputError:
        return InputError(
            f"{self._path} is damaged ({cause}). Restore it from a copy, "
            "or run the experiment.yaml beside it again."
        )

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._translating_errors():
            return self._db.execute(query, values).fetchall()

    def verify(self) -> None:
        if (verdict := self._rows("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise self._damaged(verdict.splitlines()[-1])

    def note(self, name: str, default: Any = None) -> Any:
        """The value stored under `name` in the key-value table `notes`, or `default`."""
        rows = self._rows("SELECT bundle FROM notes WHERE name = ?", name)
        with self._decoding():
            return bundle.unpack(rows[0][0]) if rows else default

    def put_note(self, name: str, value: Any) -> None:
        self._rows("REPLACE INTO notes VALUES (?, ?)", name, bundle.pack(value))

    def drop_note(self, name: str) -> None:
        self._rows("DELETE FROM notes WHERE name = ?", name)

    def best(self) -> BestFixed | None:
        plain = self.note("best")
        return None if plain is None else restored(BestFixed, plain)

    def totals(self) -> Totals | None:
        if (plain := self.note("tally")) is None:
            return None
        lacking = len(COUNTS) - plain["counts"].shape[1]  # an older format has fewer counts
        return restored(Totals, plain | {"counts": np.pad(plain["counts"], [(0, 0), (0, lacking)])})

    def series(self, scored: int) -> Series:
        points = [row for (row,) in self._rows("SELECT row FROM points ORDER BY round")]
        width = FIXED_COLUMNS + scored
        is_timed = not points or len(points[0]) != 8 * (width - 1)  # formats 1 and 2 are not
        with self._decoding():
            rows = np.frombuffer(b"".join(points), "<f8").reshape(-1, width - (not is_timed))
        return Series(rows if is_timed else np.insert(rows, SECONDS_COLUMN, np.nan, axis=1))

    def misses(self) -> Indices:
        return np.array(self._rows("SELECT * FROM misses"), dtype=np.int64).reshape(-1, 2)

    def extend(self, series: Series, misses: Indices) -> None:
        """Append the rows of `series` that are not stored yet, and the missed deadlines."""
        new = series.between(self._rows("SELECT max(round) FROM points")[0][0] or 0)
        points = zip(new.rounds.tolist(), map(bytes, new.rows.astype("<f8")), strict=True)
        self._db.executemany("INSERT INTO points VALUES (?, ?)", points)
        self._db.executemany("REPLACE INTO misses VALUES (?, ?)", misses.tolist())

    def replace_series(self, series: Series, round: int) -> None:
        """Replace the whole stored series, and delete the missed deadlines after `round`."""
        self._rows("DELETE FROM points")
        self._rows("DELETE FROM misses WHERE round > ?", round)
        self.extend(series, NO_MISSES)

    def events(self) -> list[Event]:
        return [Event(*row) for row in self._rows("SELECT * FROM events ORDER BY id")]

    def put_event(self, event: Event) -> None:
        self._rows("INSERT INTO events VALUES (?, ?, ?, ?, ?)", *astuple(event))

    def faults(self) -> tuple[list[Fault], set[int]]:
        """The faults, and the ids of those that have fired."""
        rows = self._rows("SELECT * FROM faults ORDER BY id")
        with self._decoding():
            faults = [restored(Fault, json.loads(text)) for _, text, _ in rows]
        return faults, {id for id, _, fired in rows if fired}

    def put_fault(self, fault: Fault, fired: bool = False) -> None:
        text = json.dumps(stored(fault))
        self._rows("REPLACE INTO faults VALUES (?, ?, ?)", fault.id, text, fired)

    def epochs(self) -> dict[int, int]:
        """The round from which each epoch continued. Each start or rollback begins an epoch."""
        return dict(self._rows("SELECT * FROM epochs"))

    def begin_epoch(self, round: int) -> None:
        """Record a new epoch that continues from `round`, and delete the results after that."""
        self._rows("DELETE FROM points WHERE round > ?", round)
        self._rows("DELETE FROM misses WHERE round > ?", round)
        self._rows("INSERT INTO epochs (round) VALUES (?)", round)

    def checkpoint(self) -> Checkpoint | None:
        """The last checkpoint, or None if there is none or another version wrote it."""
        about = self.note("checkpoint")
        if about is None or about["version"] != VERSION:
            return None
        query = "SELECT bytes FROM states WHERE process = ? ORDER BY piece"
        states = [
            b"".join(piece for (piece,) in self._rows(query, process))
            for process in range(about["processes"])
        ]
        with self._decoding():
            for state in states:
                bundle.unpack(state)  # which checks its CRC
        return Checkpoint(restored(Score, about["score"]), states)

    def put_checkpoint(self, checkpoint: Checkpoint) -> None:
        self._rows("DELETE FROM states")
        for process, state in enumerate(checkpoint.states):
            for start in range(0, len(state), _PIECE_BYTES):
                piece = memoryview(state)[start : start + _PIECE_BYTES]
                self._rows("INSERT INTO states VALUES (?, ?, ?)", process, start, piece)
        about = {"version": VERSION, "processes": len(checkpoint.states)}
        self.put_note("checkpoint", about | {"score": stored(checkpoint.score)})

    def drop_checkpoint(self) -> None:
        with self.transaction():
            self._rows("DELETE FROM states")
            self.drop_note("checkpoint")
        self._rows("VACUUM")
