"""Times sort as they happened, however they are written, and a doubtful date is never guessed."""

import numpy as np
import polars as pl
import pytest

from subgossip import InputError
from subgossip_readers.notes import Notes
from subgossip_readers.tables.table import Table
from subgossip_readers.tables.times import read_times


def table_of(cells):
    return Table("log", pl.DataFrame({"t": cells}), ["t"], np.arange(len(cells)) + 2, Notes())


@pytest.mark.parametrize(
    "cells",
    [
        ["-1", "2.5", "10"],
        ["1700000000000000001", "1700000000000000002"],
        ["2023-12-31", "2024-1-2", "2024/01/10 00:00:00.5", "2024-02"],
        ["2024-01-01T12:00:00+05:30", "2024-01-01T07:00Z", "2024-01-01 03:00:00 -0500"],
        ["02.01.2024", "13.01.2024", "01.02.2024"],
        ["12/31/99 12:30 AM", "12/31/99 11:00 AM", "12/31/99 12:10 PM", "1/2/00"],
        ["30-Apr-24", "Thu, May 2, 2024", "1st August 2024"],
        ["9:59", "10:00:01"],
        pl.Series(["2023-12-31", "2024-01-02"]).str.to_date(),
        pl.Series(["2024-01-02 09:00", "2024-01-02 10:00"]).str.to_datetime(),
    ],
    ids=lambda cells: str(cells[0]),
)
def test_later_times_are_larger(cells):
    assert (np.diff(read_times(table_of(cells), 0, None)) > 0).all()


def test_day_or_month_is_asked_for_where_the_order_depends_on_it():
    table = table_of(["01/02/2024", "02/01/2024"])
    with pytest.raises(InputError, match=r"row 2: .* Set dates"):
        read_times(table, 0, None)
    assert read_times(table, 0, "day-first").argmin() == 1
    assert read_times(table, 0, "month-first").argmin() == 0


def test_the_reading_of_dates_is_said_aloud():
    table = table_of(["01/02/2024", "02/13/2024"])
    read_times(table, 0, None)
    assert "month-first" in table.notes.lines[0]


@pytest.mark.parametrize("cell", ["2023-02-29", "soon", "2024-01-01 25:00", "10:30", None])
def test_a_bad_cell_is_named_by_its_row(cell):
    with pytest.raises(InputError, match="log, row 4: t "):
        read_times(table_of(["2024-01-01", "2024-01-02", cell]), 0, None)
