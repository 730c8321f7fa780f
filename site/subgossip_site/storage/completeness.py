"""Noticing a folder whose database and write-ahead log do not belong together.

The latest transactions are only in the write-ahead log, and SQLite opens a database without it, or
with another copy's, and says nothing. So each checkpoint leaves a random positive *mark* in the
database file, as its `application_id`, and then writes the mark's negative to the log. The file
alone therefore reads positive, and it reads negative once any program has merged the log into it.
A mark of 0, as in a folder of version 0.2, says nothing.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

from subgossip_core.errors import Unavailable
from subgossip_site.storage.formats import STORE

WAL = f"{STORE}-wal"
BEING_CREATED = "being-created"  # an empty file, there until the first transaction is committed
_MARK = slice(68, 72)  # of the database file
_WAL_HEADER_BYTES = 32


def damaged(folder: Path | None, how: object) -> Unavailable:
    return Unavailable(
        f"{folder}/{STORE} is damaged ({how}). Move the whole folder away. Then put a backup into "
        "an empty folder in its place, or start without one, and the site gets the network's "
        "knowledge back from its peers."
    )


def size_of(file: Path) -> int:
    return file.stat().st_size if file.exists() else 0


def check_files(folder: Path) -> None:
    """Raise unless the folder is whole or new. Call it before SQLite opens the files."""
    store, has_log = folder / STORE, size_of(folder / WAL) > _WAL_HEADER_BYTES
    if not (store.exists() or has_log):
        (folder / BEING_CREATED).touch()
    if not size_of(store):
        if (folder / BEING_CREATED).exists():
            return
        raise damaged(folder, "it is missing or empty")
    with store.open("rb") as file:
        header = file.read(_MARK.stop)
    if not header.startswith(b"SQLite format 3"):
        raise damaged(folder, "it is not a database")
    mark = int.from_bytes(header[_MARK], "big", signed=True)
    if mark > 0 and not has_log:
        raise Unavailable(
            f"{store} was copied from a site that was running or killed, and {WAL}, which has its "
            "latest events, is missing or empty. Copy the whole folder. To go on without those "
            f'events, run: sqlite3 {STORE} "PRAGMA application_id = 0"'
        )
    if has_log:
        # Read-only, since any other connection would merge the log into the file as it closed.
        with closing(sqlite3.connect(f"{store.resolve().as_uri()}?mode=ro", uri=True)) as database:
            (logged,) = database.execute("PRAGMA application_id").fetchone()
        if logged < 0 and -logged != abs(mark):
            raise damaged(folder, f"the {WAL} beside it belongs to another copy")
