"""What format 2 adds to format 1, and the migration from one to the other."""

import json

from subgossip_site.learning.weights import Event, Weights
from subgossip_site.storage.database import Database
from subgossip_site.storage.formats import FORMAT

# The note `weights` is JSON with these keys, and `first`: a list of rows with the fields of _EVENT.
_WEIGHTS = "limited", "since", "current", "previous", "first_limit"
_EVENT = "time", "size", "ids", "gradient", "energy", "reward", "counted", "was_limited"
# The log's column `allowed` has the items that a selection could show, if that was not all, from
# `pack_rows`. The table has the same for the events of `changes`, which may outlast their log rows.
# events/points.py spells out `packed_point`.
_LOG_COLUMNS = "allowed", "packed_point"
_RESTRICTIONS = "restrictions (event INTEGER PRIMARY KEY, allowed BLOB NOT NULL)"


def add_missing(database: Database) -> None:
    """Bring a folder to format 2, inside a transaction. No row is rewritten."""
    database.execute(f"PRAGMA user_version = {FORMAT}")
    database.execute(f"CREATE TABLE IF NOT EXISTS {_RESTRICTIONS}")
    present = {column[1] for column in database.execute("PRAGMA table_info(log)")}
    for name in _LOG_COLUMNS:
        if name not in present:
            database.execute(f"ALTER TABLE log ADD COLUMN {name} BLOB")


def restrictions_of(database: Database, after: int, last: int) -> dict[int, bytes]:
    query = "SELECT event, allowed FROM restrictions WHERE event > ? AND event <= ?"
    return dict(database.execute(query, (after, last)))


def pending_deletions(database: Database) -> list[str]:
    """The note `deleted`: the ids deleted since the note `catalogue` was written, as JSON."""
    note = database.execute("SELECT value FROM notes WHERE name = 'deleted'").fetchone()
    return list(json.loads(note[0])) if note else []


def pack_weights(weights: Weights) -> str:
    first = [[getattr(event, name) for name in _EVENT] for event in weights.first]
    return json.dumps({name: getattr(weights, name) for name in _WEIGHTS} | {"first": first})


def unpack_weights(note: str | None) -> Weights:
    if note is None:
        return Weights()
    plain = json.loads(note)
    limited, since, current, previous, first_limit = (plain[name] for name in _WEIGHTS)
    first = tuple(Event(**dict(zip(_EVENT, row, strict=True))) for row in plain["first"])
    return Weights(limited, since, tuple(current), tuple(previous), first, first_limit)
