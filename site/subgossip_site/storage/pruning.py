"""Deleting the log's old rows, including those that a wrong clock dated in the future."""

from bisect import bisect_left

from subgossip_site.storage.database import Database

_DATE = "CASE WHEN outcome = 'expired' THEN time ELSE coalesce(counted, time) END"
_OLDEST = "number IN (SELECT number FROM log WHERE number <= ? ORDER BY number LIMIT ?)"


def prune(database: Database, swept: int, now: float, keep: float, most: int) -> int:
    """Delete those of the first `most` rows that are older than `keep`, and return their count.

    Rows after `swept` may be open selections, and stay. Rows are numbered in the order of writing,
    so one that is dated in the future is deleted once a later row is older than `keep`.
    """
    outlived = 0  # up to this row, one that is dated in the future is known to be too old
    query = f"SELECT min(number) FROM log WHERE {_OLDEST} AND {_DATE} > ?"
    (future,) = database.execute(query, (swept, most, now)).fetchone()
    if future is not None:

        def time_from(number: int) -> float:
            query = "SELECT time FROM log WHERE number >= ? ORDER BY number LIMIT 1"
            return float((database.execute(query, (number,)).fetchone() or [now])[0])

        # A bisection, because under a clock that is behind, the whole log lies in the future.
        later = bisect_left(range(swept + 1), True, future, key=lambda at: time_from(at) <= now)
        if time_from(later) < now - keep:
            outlived = later
    return database.execute(
        f"DELETE FROM log WHERE {_OLDEST} AND ({_DATE} < ? OR {_DATE} > ? AND number <= ?)",
        (swept, most, now - keep, now, outlived),
    ).rowcount
