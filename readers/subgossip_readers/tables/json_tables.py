"""Tables from JSON: a record on each line, an array of records, or an object that holds one.

A record is an object, and each of its fields is a column. The fields of an object inside it are
columns such as `user.id`. Lists, and objects that lie deeper, are left out.
"""

import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from subgossip_core.errors import InputError, listing
from subgossip_readers.files import check_shape, report_rows
from subgossip_readers.tables.header import Reading
from subgossip_readers.tables.table import Table

_START = re.compile(rb'\s*(\{\s*("|\}\s*(\{|$))|\[\s*(\{\s*["}]|\[\s*["\d]|\]\s*$))')
_LINES = re.compile(rb"\s*\{[^\n]*\}[ \t]*\n\s*\{")
_PYTHON_RECORD = re.compile(rb"\s*\[?\s*\{u?'[^'\n]*':")
_HALF_CHARACTER = re.compile(rb"\\u[dD][89abAB]..(?!\\u[dD][c-fC-F])")
_NOT_TEXT = r"(?s)^(\[.*\]|\{.*\}|true|false)$"
_USUAL_LISTS = ("products", "items", "data", "records", "results", "rows", "ratings", "reviews")
_WRAPPER_DEPTH = 3
_INNER_FIELDS = 50  # an object with more fields is a lookup table, and not a group of columns
_SAFE_BRACKETS = 200  # polars parses by recursion, and very deep nesting would crash it
_SAVE_AS_RECORDS = (
    'Save it as a list of records, such as [{"user": 1, "item": "tea"}], or with one record on '
    'each line. In pandas, use to_json(orient="records").'
)
# Numbers keep their spelling, so that a long id is not rounded.
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant={"Infinity": "inf", "-Infinity": "-inf"}.get
)

Columns = tuple[pl.DataFrame, list[str]]  # with the names of the fields that were left out


def is_json(text: bytes) -> bool:
    """Whether UTF-8 text begins like JSON, or like printed Python dictionaries."""
    start = _comments_end(text)
    return bool(_START.match(text, start) or _PYTHON_RECORD.match(text, start))


def _comments_end(text: bytes) -> int:
    """Return the offset after any comment lines at the top, which JSON does not allow."""
    comments = re.match(rb"(?:\s*+(?://|#)[^\n]*+)++", text)
    return comments.end() if comments else 0


def read_json(reading: Reading, text: bytes) -> Table:
    """The table in UTF-8 text. Its rows are numbered by record, from 1."""
    name = reading.name
    if start := _comments_end(text):
        text = b"\n" * text.count(b"\n", 0, start) + text[start:]
    if _PYTHON_RECORD.match(text):
        raise InputError(
            f"{name} holds Python dictionaries, whose single quotes are not JSON. Load them with "
            "ast.literal_eval, and save them with json.dumps."
        )
    columns = _read_lines(name, text) if _LINES.match(text) else None
    frame, left_out = columns or _columns_of(name, records_in(reading, text.decode()))
    if left_out:
        reading.notes.lines.append(f"{name}: nested fields left out: {listing(left_out)}")
    if not frame.width:
        raise InputError(f"{name} has no records with text or numbers. {_SAVE_AS_RECORDS}")
    return reading.finish(frame, [title.strip() for title in frame.columns], 1, "JSON records")


def _read_lines(name: str, text: bytes) -> Columns | None:
    """Read JSON Lines quickly with polars. Return None if the slower parser is needed."""
    rows = text.count(b"\n") + (not text.endswith(b"\n"))
    check_shape(name, rows)
    lines = (line for line in io.BytesIO(text) if len(line) > _SAFE_BRACKETS)
    if any(line.count(b"[") + line.count(b"{") > _SAFE_BRACKETS for line in lines):
        return None
    if _HALF_CHARACTER.search(text):
        return None
    report_rows(name, rows)
    try:
        found = pl.scan_ndjson(text, infer_schema_length=None).collect_schema()
        if any(isinstance(kind, pl.Struct) for kind in found.values()):
            return None
        kept = {field: kind for field, kind in found.items() if not kind.is_nested()}
        check_shape(name, rows, len(kept))
        frame = pl.read_ndjson(text, schema=dict.fromkeys(kept, pl.String))
    except pl.exceptions.PolarsError:
        return None
    if frame.height != sum(not line.isspace() for line in io.BytesIO(text)):
        return None
    for field, kind in kept.items():
        if kind == pl.Boolean:
            frame = frame.with_columns(frame[field].replace({"true": "1", "false": "0"}))
        elif kind == pl.String and frame[field].str.contains(_NOT_TEXT).any():
            return None  # polars writes a list or a truth value among text as text
    return frame, [field for field in found if field not in kept]


def records_in(reading: Reading, text: str) -> Iterator[Any]:
    """The records of a text that holds one JSON value, or one after another."""
    values = _values(reading.name, text)
    first = next(values)
    if (second := next(values, None)) is not None:
        yield from (first, second)
        yield from values
    else:
        yield from first if isinstance(first, list) else _unwrapped(reading, first)


def _values(name: str, text: str) -> Iterator[Any]:
    place, filled = 0, re.compile(r"[^\s,]")
    while start := filled.search(text, place):
        try:
            value, place = _DECODER.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name}, line {error.lineno}, column {error.colno}: this is not valid JSON "
                f"({error.msg.removesuffix(' at')}). Correct it, or fetch the file again."
            ) from None
        except RecursionError:
            raise InputError(f"{name} is nested too deeply. {_SAVE_AS_RECORDS}") from None
        yield "" if value is None else value


def _unwrapped(reading: Reading, wrapper: dict[str, Any]) -> list[Any]:
    """The list of records inside an object, or else the object as the only record."""
    name, lists = reading.name, dict(_lists_in(wrapper, _WRAPPER_DEPTH))
    keys = {path[-1] for path in lists}
    if "nodes" in {*keys, *wrapper} and {*keys, *wrapper} & {"links", "edges", "adjacency"}:
        raise InputError(f"{name} is a graph of nodes and links, and not a table. Give a table.")
    if not lists:
        if any(isinstance(value, dict | list) for value in wrapper.values()):
            raise InputError(f"{name} holds no list of records. {_SAVE_AS_RECORDS}")
        return [wrapper]
    paths = [path for path in lists if path[-1].lower() in _USUAL_LISTS] or list(lists)
    if len(paths) > 1:
        raise InputError(
            f"{name} holds several lists of records: {listing(map('.'.join, paths))}. Save the "
            "one that you want in a file of its own."
        )
    said = reading.notes.lines if len(lists) == 1 else reading.notes.warnings
    others = listing(".".join(path) for path in lists if path != paths[0])
    said.append(
        f"{name}: the records are those in {'.'.join(paths[0])}"
        + (f", and not those in {others}." if others else "")
    )
    return lists[paths[0]]


def _lists_in(wrapper: dict[str, Any], depth: int) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    """Each list of objects, with the keys that lead to it."""
    for key, value in wrapper.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield (key,), value
        elif isinstance(value, dict) and depth > 1:
            yield from (((key, *path), found) for path, found in _lists_in(value, depth - 1))


def _columns_of(name: str, records: Iterable[Any]) -> Columns:
    """Turn records into columns, keeping only filled cells until the size has been checked."""
    cells: dict[tuple[str, ...], tuple[list[int], list[str]]] = {}
    left_out: dict[str, None] = {}
    height = 0
    for height, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"{name}: record {height} is not an object. {_SAVE_AS_RECORDS}")
        for path, value in _fields(record):
            if isinstance(value, dict | list):
                left_out[".".join(path)] = None
            elif value is not None:
                rows, texts = cells.get(path) or cells.setdefault(path, ([], []))
                rows.append(height - 1)
                texts.append(value if isinstance(value, str) else str(int(value)))
    sizes = Counter(path[0] for path in cells)
    left_out |= {field: None for field, size in sizes.items() if size > _INNER_FIELDS}
    kept = {".".join(path): own for path, own in cells.items() if sizes[path[0]] <= _INNER_FIELDS}
    check_shape(name, height, len(kept))
    empty = pl.repeat(None, height, dtype=pl.String, eager=True)
    columns = {
        _encodable(title): empty.clone().scatter(rows, [*map(_encodable, texts)])
        for title, (rows, texts) in kept.items()
    }
    return pl.DataFrame(columns), [*map(_encodable, left_out)]


def _encodable(text: str) -> str:
    """Replace a lone surrogate, as in text cut inside an emoji, with its escape sequence."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _fields(record: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for field, value in record.items():
        if isinstance(value, dict):
            yield from (((field, inner), cell) for inner, cell in value.items())
        else:
            yield (field,), value
