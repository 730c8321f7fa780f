"""Reading the table of items from a data frame or from a file in any supported format."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from subgossip_core.errors import InputError
from subgossip_readers.catalogues import headings
from subgossip_readers.catalogues.feeds import is_xml, read_feed
from subgossip_readers.catalogues.first_rows import Start, find_start
from subgossip_readers.catalogues.records import read_json_items
from subgossip_readers.catalogues.settings import CatalogueSettings
from subgossip_readers.files import read_bytes, to_utf8
from subgossip_readers.notes import Notes
from subgossip_readers.settings import TableSettings
from subgossip_readers.tables import json_tables, sniff
from subgossip_readers.tables.delimited import named_separator, read_delimited
from subgossip_readers.tables.header import SAMPLE_ROWS, Reading
from subgossip_readers.tables.read import read_table
from subgossip_readers.tables.table import Table

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FENCE = re.compile(rb"(?m)^[ \t]*(```|~~~)[^\n`]*$")
_COMMENT = re.compile(rb"(?m)^[ \t]*(#|//).*")
_JSON_UNDER_COMMENTS = re.compile(rb'(?:\s*+(?:#|//).*+)*+\s*+\[?\s*\{\s*"')
_QUOTED_CELL = re.compile(rb'(?<![^,;\t|\n])"(?:[^"]++|"")*+"(?![^,;\t|\n])')
_LINE_BREAK = "\U0010fffd"  # a private character, which stands for a line break inside a cell
_SEPARATORS = [mark for mark in sniff.SEPARATOR_NAMES if mark != sniff.SPACES]
_BULLET = r"^[-*•] +"
_SAMPLE_BYTES = 8 << 20


def read_item_table(data: Any, settings: CatalogueSettings, notes: Notes) -> Table:
    """Read a file or data frame. Messages name keys without a section, as in "set header"."""
    if not isinstance(data, Path):
        _refuse_other_keys(settings, "the items are given as a data frame")
        return read_table(data, TableSettings(), notes)
    content, name = read_bytes(data), data.name
    if content.startswith(b"PAR1"):
        _refuse_other_keys(settings, f"{name} is a Parquet file")
        return read_table(data, TableSettings(), notes)
    if content.startswith(_WORKBOOKS):
        _refuse_other_keys(settings, f"{name} is a workbook", "sheet", "header")
        return _read_sheet(data, settings, notes)
    if content.startswith(b"%PDF-"):
        raise InputError(f"{name} is a PDF document. Export the catalogue as CSV.")
    if is_xml(content):
        _refuse_other_keys(settings, f"{name} is XML", "encoding")
        return read_feed(name, content, settings.encoding, notes)
    content, encoding = to_utf8(content, name, settings.encoding, notes)
    content = _inside_fence(content, name, notes)
    if _JSON_UNDER_COMMENTS.match(content):
        content, comments = _COMMENT.subn(b"", content)
        notes.count(comments, f"{name}: comment lines skipped")
    if json_tables.is_json(content) or re.match(rb'\s*\[\s*("|\d+\s*,)', content):
        _refuse_other_keys(settings, f"{name} is JSON", "encoding")
        return read_json_items(Reading(name, TableSettings(), notes, False, "None"), content)
    _refuse_other_keys(settings, f"{name} is a text file", "encoding", "separator", "header")
    try:
        return _read_text(name, content, encoding, settings, notes)
    except pl.exceptions.PolarsError:
        raise InputError(
            f"{name} cannot be read as a table. Check its separator and its quotes."
        ) from None


def _refuse_other_keys(settings: CatalogueSettings, kind: str, *useful: str) -> None:
    for key, value in settings:
        if value is not None and key not in (*useful, "columns"):
            raise InputError(f"{key} is set, but {kind}, so it has no effect. Remove it.")


def _header(settings: CatalogueSettings) -> bool | None:
    """Return the `header` setting, which is true by default if a column is given by name."""
    is_named = any(isinstance(name, str) and not name.isdecimal() for _, name in settings.columns)
    return True if settings.header is None and is_named else settings.header


def _note_start(name: str, rows: list[sniff.Row], start: Start, notes: Notes) -> None:
    notes.count(sum(map(any, rows[: start.place])), f"{name}: rows skipped above the table")
    if start.doubt:
        notes.warnings.append(f"{name}: {start.doubt}")


def _read_sheet(path: Path, settings: CatalogueSettings, notes: Notes) -> Table:
    own = Notes()
    table = read_table(path, TableSettings(header=False, sheet=settings.sheet), own)
    notes.warnings += own.warnings
    top = table.where(np.arange(table.frame.height) < SAMPLE_ROWS)
    cells = zip(*(top.text(place).fill_null("") for place in range(top.width)), strict=True)
    by_line = dict(zip(top.lines.tolist(), map(list, cells), strict=True))
    first = min(by_line)
    rows = [by_line.get(line, []) for line in range(first, max(by_line) + 1)]
    start = find_start(rows, _header(settings))
    _note_start(path.name, rows, start, notes)
    if start.place == 0:  # read again, so that numbers keep all their digits
        again = Notes()
        table = read_table(
            path, TableSettings(header=start.has_header, sheet=settings.sheet), again
        )
        notes.lines += again.lines
        return replace(table, notes=notes)
    table = table.where(table.lines >= first + start.place + start.has_header)
    if table.frame.is_empty():
        raise InputError(f"{path.name} has no rows of data. Check that it is the right file.")
    return replace(table, header=rows[start.place] if start.has_header else None, notes=notes)


def _inside_fence(content: bytes, name: str, notes: Notes) -> bytes:
    """Return only the code block of text that was copied from Markdown, keeping line numbers."""
    opening = _FENCE.search(content, 0, 4096)
    if not opening or content.count(b'"', 0, opening.start()) % 2:  # or it is inside a cell
        return content
    closing = _FENCE.search(content, opening.end())
    if closing and _FENCE.search(content, closing.end()):
        raise InputError(f"{name} has several ``` blocks. Save the items' block by itself.")
    if not closing and not content[opening.end() :].strip():
        return content[: opening.start()]
    notes.lines.append(f"{name}: only the text inside the ``` block was read")
    inside = content[opening.end() : closing.start() if closing else None]
    return b"\n" * content.count(b"\n", 0, opening.start()) + inside


def _read_text(
    name: str, content: bytes, encoding: str, settings: CatalogueSettings, notes: Notes
) -> Table:
    # Descriptions span lines, and the layout is worked out from lines. So give each row one line.
    mark = _LINE_BREAK.encode()
    content = _QUOTED_CELL.sub(lambda cell: cell[0].replace(b"\n", mark), content)
    lines = content[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[:SAMPLE_ROWS]
    separator = named_separator(settings.separator)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or declared[1], ""
    separator = separator or _find_separator(lines)
    rows = [sniff.split(line, separator) for line in lines]
    start = find_start(rows, _header(settings))
    _note_start(name, rows, start, notes)
    content = b"\n" * start.place + content.split(b"\n", start.place)[-1]
    if sniff.usual_width(rows[start.place :]) < len(rows[start.place]):
        content = _with_full_rows(content, separator, len(rows[start.place]))
    given = TableSettings(header=start.has_header, separator=separator)
    table = read_delimited(Reading(name, given, notes, False, "None"), content, encoding)
    table = _without_margins(table)
    if mark not in content:
        return table
    restored = pl.all().str.replace_all(_LINE_BREAK, "\n", literal=True).str.strip_chars()
    header = table.header and [title.replace(_LINE_BREAK, " ") for title in table.header]
    return replace(table, frame=table.frame.select(restored.replace("", None)), header=header)


def _without_margins(table: Table) -> Table:
    """Remove bullets, headers repeated where files were joined, and a remark at the end."""
    name, notes = table.name, table.notes
    if table.width == 1 and table.text(0).str.contains(_BULLET).all():
        notes.lines.append(f"{name}: the bullets before the items were removed")
        table = replace(table, frame=table.frame.select(pl.all().str.replace(_BULLET, "")))
    if table.header and table.width > 1:
        same = (pl.nth(place).fill_null("") == title for place, title in enumerate(table.header))
        is_header = table.frame.select(pl.all_horizontal(same)).to_series()
        if not is_header.all():
            notes.count(int(is_header.sum()), f"{name}: repeated headers skipped")
            table = table.where(~is_header.to_numpy())
    if table.width > 1 and table.frame.height > 1 and table.lines[-1] > table.lines[-2] + 1:
        remark, *rest = table.frame.row(-1)
        if " " in (remark or "") and not any(rest):
            notes.warnings.append(
                f"{name}, row {table.lines[-1]}: {remark!r:.60} is taken for a remark, and was "
                "skipped. If it is an item, remove the empty row above it."
            )
            table = table.where(table.lines < table.lines[-1])
    return table


def _with_full_rows(content: bytes, separator: str, width: int) -> bytes:
    """Pad short rows with empty cells, so that a longer first row is not taken for a title."""
    lines = content.split(b"\n", SAMPLE_ROWS)
    for place, line in enumerate(lines[:SAMPLE_ROWS]):
        if line.strip() and not sniff.is_comment(text := line.decode()):
            lines[place] += separator.encode() * (width - len(sniff.split(text, separator)))
    return b"\n".join(lines)


def _find_separator(lines: list[str]) -> str:
    """Detect the separator. Spaces and occasional commas inside names do not count as one."""
    lines = [line for line in lines if line.strip() and not sniff.is_comment(line)]
    for line in lines[:10]:
        for mark in _SEPARATORS:
            cells = sniff.split(line, mark)
            if sum(map(headings.is_heading, cells)) >= 2:
                return mark

        words = line.split()
        if len(words) > 1 and all(map(headings.is_heading, words)) and re.search(r"_|^id ", line):
            return sniff.SPACES

    def agreement(mark: str) -> int:
        widths = [len(sniff.split(line, mark)) for line in lines]
        return max((widths.count(width) for width in set(widths) - {1}), default=0)

    best = max(_SEPARATORS, key=agreement)
    split = sum(len(sniff.split(line, best)) > 1 for line in lines)
    return best if 2 * split >= len(lines) else "\t"
