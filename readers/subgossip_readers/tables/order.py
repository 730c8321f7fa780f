"""The order in which a table's rows happened: by its rounds, by its times, or as it is written."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from subgossip_core.errors import InputError, listing
from subgossip_readers.cells import Order
from subgossip_readers.tables import names
from subgossip_readers.tables.table import Table
from subgossip_readers.tables.times import read_times

_NAMES = {
    "round": ("round", "rounds", "roundnumber", "roundno"),
    "time": (
        *("time", "timestamp", "date", "datetime", "ts", "day", "unixtime", "unixtimestamp"),
        *("unixreviewtime", "createdat", "ratedat", "eventtime", "eventdate"),
    ),
}


def usual_order_columns(table: Table, role: str) -> list[int]:
    """The columns that have one of the usual names of a round, or of a time."""
    titles = enumerate(table.header or ())
    return [place for place, title in titles if names.plain(title) in _NAMES[role]]


@dataclass(frozen=True)
class OrderColumns:
    """The columns that say when each row happened. They can have no other role."""

    rounds: list[int]
    times: list[int]

    @classmethod
    def of(cls, table: Table, settings: Any) -> "OrderColumns":
        """Find the columns that the settings name or, in recorded data, with the usual names."""
        given = {role: getattr(settings.columns, role, None) for role in _NAMES}
        rounds, times = ([] if name is None else [table.column(name)] for name in given.values())
        if rounds or times or not settings.is_recorded:
            return cls(rounds, times)
        others = [name for role, name in settings.columns if role != "skip" and name is not None]
        taken = {table.column(name) for name in (*others, *settings.columns.skipped)}
        rounds, times = (
            [place for place in usual_order_columns(table, role) if place not in taken]
            for role in _NAMES
        )
        return cls(rounds, times)

    @property
    def places(self) -> list[int]:
        return [*self.rounds, *self.times]

    def read(self, table: Table, settings: Any, spare: list[int]) -> Order | None:
        """Return the rows' order, or None if the data is not recorded.

        `spare` columns are unused.
        """
        if not settings.is_recorded:
            return None
        if self.rounds:
            column = _only(table, self.rounds, "round")
            rounds, ranks = np.unique(
                read_times(table, column, settings.dates), return_inverse=True
            )
            table.notes.lines.append(f"order: rounds from {table.title(column)}")
            return Order(ranks, len(rounds), rounds)
        unnamed = [] if table.header else spare
        columns = self.times or [place for place in unnamed if table.holds_times(place)][:1]
        if not columns:
            _note_file_order(table, spare)
            return Order(np.arange(table.frame.height))
        titles = [table.title(column) for column in columns]
        if sorted(map(names.plain, titles)) == ["date", "time"]:
            columns = sorted(columns, key=lambda column: names.plain(table.title(column)))
        else:
            columns = [_only(table, columns, "time")]
        times = [read_times(table, column, settings.dates) for column in reversed(columns)]
        table.notes.lines.append(f"order: by {' and '.join(titles)}, with ties as in the file")
        return Order(np.argsort(np.lexsort(times)))


def _only(table: Table, columns: list[int], role: str) -> int:
    if len(columns) > 1:
        raise InputError(
            f"{table.name} has several columns that could be the {role}: "
            f"{listing(map(table.title, columns))}. Name one in {table.prefix}columns.{role}."
        )
    return columns[0]


def _note_file_order(table: Table, spare: list[int]) -> None:
    table.notes.lines.append(f"order: as in {table.name}, which has no round or time column")
    table.notes.warnings += [
        f"{table.name} is played in the order of its rows. If {table.title(column)} says when "
        f"each happened, name it in {table.prefix}columns.time."
        for column in spare
        if names.is_time(table.title(column))
    ][:1]
