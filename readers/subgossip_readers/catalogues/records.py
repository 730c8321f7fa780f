"""Items that come as nested records, from XML or JSON, and the table that holds them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl

from subgossip_core.errors import InputError, listing
from subgossip_readers.catalogues import headings
from subgossip_readers.files import check_shape
from subgossip_readers.notes import Notes
from subgossip_readers.tables import json_tables
from subgossip_readers.tables.header import Reading
from subgossip_readers.tables.table import Table

Record = dict[str, list[str]]  # an item's values, by field. A nested field has a dotted name

_INNER_FIELDS = 200  # a field with more fields inside it would make a table of mostly empty cells
_JSON_DEPTH = 6
_ERROR_FIELDS = {"error", "errors", "message", "detail"}
_EXAMPLE = '{"id": "K1", "name": "Kettle"}'


def add_value(record: Record, field: str, text: str | None) -> None:
    if text := (text or "").strip():
        record.setdefault(field, []).append(text)


def table_of(name: str, records: Iterable[Record], form: str, notes: Notes) -> Table:
    """Make a table with a row for each record. A field with several values is a column of lists."""
    cells: dict[str, dict[int, list[str]]] = {}
    height = 0
    for height, record in enumerate(records, 1):
        for field, values in record.items():
            cells.setdefault(field, {})[height - 1] = values
    sizes = Counter(field.partition(".")[0] for field in cells)
    if large := [field for field, size in sizes.items() if size > _INNER_FIELDS]:
        notes.lines.append(f"{name}: fields with too many inner fields left out: {listing(large)}")
    fields = [field for field in cells if sizes[field.partition(".")[0]] <= _INNER_FIELDS]
    if not fields:
        raise InputError(f"{name} has no items. Check that it is the right file.")
    check_shape(name, height, len(fields))
    try:
        columns = {f"c{place}": _column(cells[field], height) for place, field in enumerate(fields)}
        "".join(fields).encode()
    except (UnicodeError, TypeError):
        raise InputError(
            f"{name} holds half of a character, such as \\ud83d. Remove it, or export it again."
        ) from None
    notes.lines.append(f"{name}: {height:,} rows; {form}")
    lines = np.arange(1, height + 1, dtype=np.int32)
    return Table(name, pl.DataFrame(columns), fields, lines, notes)


def _column(cells: dict[int, list[str]], height: int) -> pl.Series:
    values = pl.Series([value for own in cells.values() for value in own], dtype=pl.String)
    values = values.str.normalize("NFC")
    if len(values) == len(cells):
        return pl.repeat(None, height, dtype=pl.String, eager=True).scatter(list(cells), values)
    rows = [row for row, own in cells.items() for _ in own]
    lists = pl.DataFrame({"row": rows, "values": values}).group_by("row").agg("values")
    every_row = pl.DataFrame({"row": np.arange(height, dtype=np.int64)})
    return every_row.join(lists, on="row", how="left").sort("row")["values"]


def read_json_items(reading: Reading, text: bytes) -> Table:
    """Read a JSON catalogue as a table, keeping lists such as tags and categories."""
    if re.match(rb"\s*\[?\s*\{u?'", text):  # Python's dictionaries, which that reader explains
        return json_tables.read_json(reading, text)
    return table_of(reading.name, _json_records(reading, text), "JSON records", reading.notes)


def _json_records(reading: Reading, text: bytes) -> Iterator[Record]:
    try:
        values = list(json_tables.records_in(reading, text.decode()))
    except InputError as error:  # its example is of ratings
        raise InputError(re.sub(r'\{"user"[^}]*\}', _EXAMPLE, str(error))) from None
    if len(values) == 1 and isinstance(values[0], dict):
        if values[0].keys() & _ERROR_FIELDS and not any(map(headings.is_heading, values[0])):
            raise InputError(f"{reading.name} holds a server's error message. Fetch it again.")
        is_flat = all(isinstance(label, str) for label in values[0].values())
        if is_flat and not any(map(headings.is_heading, values[0])):
            values = [{"id": id, "label": label} for id, label in values[0].items()]
    for number, value in enumerate(values, 1):
        if isinstance(value, list):
            raise InputError(
                f"{reading.name}: record {number} is a list. Write each item as an object, such "
                f"as {_EXAMPLE}."
            )
        record: Record = {}
        for field, inner in value.items() if isinstance(value, dict) else [("id", value)]:
            _add_json(record, field.strip(), inner, _JSON_DEPTH)
        yield record


def _add_json(record: Record, field: str, value: Any, depth: int) -> None:
    if isinstance(value, dict) and depth:
        for key, inner in value.items():
            _add_json(record, f"{field}.{key}", inner, depth - 1)
    elif isinstance(value, list) and depth:
        for inner in value:
            _add_json(record, field, inner, depth - 1)
    elif isinstance(value, str | bool):  # numbers come as text
        add_value(record, field, value if isinstance(value, str) else str(value).lower())
