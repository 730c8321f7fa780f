"""Reading a table from a data frame or a file, whose kind is known by its first bytes."""

from pathlib import Path
from typing import Any

import polars as pl

from subgossip_core.errors import InputError
from subgossip_readers.files import read_bytes, to_utf8
from subgossip_readers.notes import Notes
from subgossip_readers.settings import TableSettings
from subgossip_readers.tables.delimited import read_delimited
from subgossip_readers.tables.frames import as_polars
from subgossip_readers.tables.header import Reading
from subgossip_readers.tables.json_tables import is_json, read_json
from subgossip_readers.tables.margins import without_fence
from subgossip_readers.tables.parquet import read_parquet
from subgossip_readers.tables.table import Table


def read_table(
    data: Any, settings: TableSettings, notes: Notes, wide: bool = False, missing: object = None
) -> Table:
    """Read a table from a path or a data frame. `wide` says that each column may be an item."""
    if not isinstance(data, Path):
        reading = Reading("the data frame", settings, notes, wide, str(missing))
        return reading.typed(as_polars(data, wide))
    reading, content = Reading(data.name, settings, notes, wide, str(missing)), read_bytes(data)
    remedy = "Check its separator and its quotes."
    try:
        if content.startswith(b"PAR1"):
            remedy = "The Parquet file is damaged, or uses a rare type. Fetch or export it again."
            return read_parquet(reading, data, content)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            # Its library is slow to load.
            from subgossip_readers.tables.workbooks import read_workbook

            remedy = "Save the sheet as CSV."
            return read_workbook(reading, data, content)
        content, encoding = to_utf8(content, data.name, settings.encoding, notes)
        content = without_fence(content)
        if is_json(content):
            remedy = "Check that it is valid JSON."
            return read_json(reading, content)
        return read_delimited(reading, content, encoding)
    except BaseException as error:
        # Each Rust library has a PanicException of its own, which is not an Exception.
        if isinstance(error, pl.exceptions.PolarsError) or type(error).__name__ == "PanicException":
            raise InputError(f"{data.name} cannot be read as a table. {remedy}") from None
        raise
