"""Files with one basket on each line, which lists its items. A basket is read as a user."""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from subgossip_core.arrays import Indices
from subgossip_core.errors import InputError
from subgossip_readers.cells import Cells
from subgossip_readers.files import check_shape, read_bytes, to_utf8
from subgossip_readers.heads import Head
from subgossip_readers.notes import Notes
from subgossip_readers.settings import RatingSettings
from subgossip_readers.tables import names, sniff
from subgossip_readers.tables.delimited import count_rows, named_separator
from subgossip_readers.tables.json_tables import is_json
from subgossip_readers.tables.margins import without_fence
from subgossip_readers.tables.table import Table

_SAMPLE_LINES = 500
_ENOUGH_ROWS = 5
_HEADING = re.compile(
    r"(?i)((item|product|article|good|basket|transaction|column)"
    r"(s|\(s\))?|v(?=\d))[ _]?(\d*|id)|tid"
)
_NOT_DATA = re.compile(r'(?i)"?sep=.\"?|```\w*')
_PADDING = ("", "NaN")  # what spreadsheets and pandas fill short rows with


def holds_baskets(data: Any, settings: RatingSettings) -> bool:
    """Whether the file looks like baskets: lines of different lengths that share the same names."""
    rows, separator = _first_rows(data, settings)
    if len(rows) < 3 or separator == sniff.SPACES:
        return False
    if _is_header(rows):
        rows = rows[1:]
    elif sum(map(names.is_usual, rows[0])) >= 2:
        return False
    if _first_cell_is(rows):
        rows = [row[1:] for row in rows]
    cells = [cell for row in rows for cell in row]
    if not _is_ragged(rows, 2) or "" in cells or 10 * sum(map(sniff.is_number, cells)) > len(cells):
        return False
    places = [{row[place] for row in rows if place < len(row)} for place in (0, 1)]
    places.append({cell for row in rows for cell in row[2:]})
    return all(
        3 * len(own & (places[place - 1] | places[place - 2])) >= len(own)
        for place, own in enumerate(places)
    )


def refuse_numbered_baskets(data: Any, settings: RatingSettings) -> None:
    """Refuse lines of integers that may be baskets, since other formats look the same."""
    rows, _ = _first_rows(data, settings)
    if len(rows) < 3 or not all(c.isdecimal() and len(c) < 19 for row in rows for c in row):
        return
    ascending = all(int(one) < int(other) for row in rows for one, other in pairwise(row))
    distinct = sum(len({*row}) == len(row) for row in rows) >= 0.9 * len(rows)
    if (distinct and _is_ragged(rows, 3)) or (ascending and min(map(len, rows)) > 4):
        raise InputError(
            f"{data.name} lists whole numbers on each line, as a FIMI file lists the items of a "
            f"basket. If each line is a basket, set {settings.prefix}layout to baskets. An hMETIS "
            "hypergraph can be read so too, without its line of counts and its weights."
            + settings.advice.lines_may_be_neighbours
        )


def has_ragged_lines(data: Any, settings: RatingSettings) -> bool:
    """Whether a text file's lines have too many different lengths for a table."""
    rows, separator = _first_rows(data, settings)
    has_gaps = any("" in row for row in rows)
    return bool(rows) and separator != sniff.SPACES and not has_gaps and _is_ragged(rows, 4)


def basket_cells(data: Any, settings: RatingSettings, share: str | None, notes: Notes) -> Cells:
    """Read each line as a user who gives the value 1 to each item on it."""
    text = _text_of(data, settings, notes)
    name = data.name
    _refuse_keys(settings, share)
    lines = pl.Series("cell", [text]).str.split("\n").explode().to_frame().with_row_index("line", 1)
    lines = lines.filter(pl.col("cell").str.contains(r"[^\s,;|]"))
    is_comment = lines["cell"].str.contains(r'(?i)^\s*([#%]|"?sep=.\"?$)')
    notes.count(int(is_comment.sum()), f"{name}: comment rows skipped")
    lines = lines.filter(~is_comment)
    if lines.is_empty():
        raise InputError(f"{name} is empty. Check that it is the right file.")
    if lines["cell"].str.contains(r'^"[^"]*"$').all():  # each basket was saved as one cell
        lines = lines.with_columns(pl.col("cell").str.strip_chars('"'))
    sample = lines["cell"].head(_SAMPLE_LINES).to_list()
    separator = _separator(sample, settings)
    check_shape(name, text.count(separator) + lines.height)
    rows = _split(sample, separator)
    _refuse_other_content(data, rows, lines.height, settings, notes)
    has_header = _is_header(rows) if settings.header is None else settings.header
    cells = _cells_of(lines[int(has_header) :], separator, name)
    skipped = [int(place) for place in settings.columns.skipped]
    if not skipped and (kind := _first_cell_is(rows[has_header:])):
        skipped = [1]
        notes.warnings.append(
            f"{name}: the first cell of each line, such as {rows[has_header][0]}, seems to be "
            f"{kind}, and is not read as an item. Set {settings.prefix}columns.skip to 1 to "
            "confirm it."
        )
    cells = cells.filter(~pl.col("place").is_in(skipped))
    if settings.missing is not None:
        marker = settings.missing if isinstance(settings.missing, str) else f"{settings.missing:g}"
        cells = cells.filter(pl.col("cell").str.to_lowercase() != marker.lower())
    if cells.is_empty():
        raise InputError(f"{name} lists no items. Check that it is the right file.")
    numbers = cells["line"].to_numpy().astype(np.int32)
    items, (columns,) = Table(name, cells.select("cell"), None, numbers, notes).ids(0)
    users = np.unique(numbers, return_inverse=True)[1]
    if not has_header and _begins_with_a_title(users, columns):
        notes.warnings.append(
            f"{name}, row {numbers[0]}: {sample[0][:60]!r} is read as a basket, but no other has "
            f"its items. If it is a title or a header, set {settings.prefix}header to true."
        )
    notes.lines.append(
        f"{name}: {users.max() + 1:,} baskets, each read as a user; separated by "
        f"{sniff.SEPARATOR_NAMES.get(separator, separator)}; {'a' if has_header else 'no'} header"
    )
    return Cells(items, users, columns, np.ones(len(users)))


def _begins_with_a_title(users: Indices, columns: Indices) -> bool:
    """Whether each item of the first line occurs only there, while most other items recur."""
    is_single = np.bincount(columns)[columns] == 1
    return bool(users.any() and is_single[users == 0].all() and is_single[users > 0].mean() < 0.2)


def _text_of(data: Any, settings: RatingSettings, notes: Notes) -> str:
    if isinstance(data, Path):
        content = to_utf8(read_bytes(data), data.name, settings.encoding, notes)[0]
        content = without_fence(content)
        if not is_json(content):
            count_rows(content, data.name)
            return content.decode()
    raise InputError(
        f"{settings.prefix}layout is baskets, but the data is not delimited text. Save it as CSV "
        f"with a basket on each line, or remove {settings.prefix}layout."
    )


def _refuse_keys(settings: RatingSettings, share: str | None) -> None:
    """Refuse keys that name a column, since baskets have none. Skipping by position is allowed."""
    given = [role for role, name in settings.columns if name is not None and role != "skip"]
    by_name = any(isinstance(place, str) for place in settings.columns.skipped)
    if given or by_name or share is not None:
        key = "split" if share is not None else f"columns.{given[0] if given else 'skip'}"
        raise InputError(
            f"{settings.prefix}{key} names a column, but baskets have none. Remove it. To leave "
            f"out the first cell of each line, set {settings.prefix}columns.skip to 1."
        )


def _refuse_other_content(
    path: Path, rows: list[sniff.Row], total: int, settings: RatingSettings, notes: Notes
) -> None:
    first = rows[0]
    if len(first) in (2, 3) and all(map(str.isdecimal, first)) and first[0] == str(total - 1):
        raise InputError(
            f"{path.name}: the first line, {' '.join(first)}, counts the lines below it, as in an "
            "hMETIS file. Remove it and any weights. If it is a basket, move it down."
        )
    if names.suggested_role(first[0]) == "user" or any(names.is_of("value", c) for c in first[2:]):
        notes.warnings.append(
            f"{path.name} begins with {', '.join(first[:5])}, like the header of a table. If it "
            f"is a table, remove {settings.prefix}layout."
        )


def _cells_of(lines: pl.DataFrame, separator: str, name: str) -> pl.DataFrame:
    """A row for each filled cell, with its line and its place in the line, both from 1."""
    cell, mark = pl.col("cell"), pl.escape_regex(separator)
    if separator == sniff.SPACES:
        parts = cell.str.extract_all(r'"[^"]*"|\S+')
    elif len(separator) > 1:
        parts = cell.str.split(separator)
    else:
        parts = cell.str.extract_all(rf' *"(?:[^"]|"")*"|[^{mark}]+')
    cells = lines.with_columns(parts).explode("cell").with_columns(cell.str.strip_chars())
    unclosed = cells.filter(cell.str.contains(r'^"[^"]*$'))
    if unclosed.height:
        raise InputError(
            f"{name}, row {unclosed['line'][0]}: a quote opens a cell and does not close it. "
            "Close it."
        )
    unquoted = cell.str.replace(r'^"(.*)"$', "${1}").str.replace_all('""', '"').str.strip_chars()
    place = pl.int_range(1, pl.len() + 1).over("line")
    return cells.with_columns(unquoted, place=place).filter(~cell.is_in(_PADDING))


def _first_rows(data: Any, settings: RatingSettings) -> tuple[list[sniff.Row], str]:
    """The cells of a text file's first lines, and their separator."""
    text = Head.of(data, settings.encoding).text if isinstance(data, Path) else ""
    lines = [line for line in text.split("\n") if not sniff.is_comment(line)]
    lines = [x for x in lines[:_SAMPLE_LINES] if x.strip() and not _NOT_DATA.fullmatch(x)]
    if not lines or is_json("\n".join(lines[:5]).encode()):
        return [], ","
    if all(re.fullmatch(r'"[^"]*"', line) for line in lines):
        lines = [line.strip('"') for line in lines]
    separator = _separator(lines, settings)
    return _split(lines, separator), separator


def _separator(lines: list[str], settings: RatingSettings) -> str:
    """Return the separator that is set, or else the one on most lines, or else spaces."""
    counts = {mark: sum(mark in line for line in lines) for mark in ("\t", ";", "|", ",")}
    mark = max(counts, key=counts.__getitem__)
    return named_separator(settings.separator) or (mark if counts[mark] else sniff.SPACES)


def _split(lines: list[str], separator: str) -> list[sniff.Row]:
    """The cells of each line, without the padding at its end."""
    rows = [sniff.split(line, separator) for line in lines]
    for row in rows:
        while row and row[-1] in _PADDING:
            row.pop()
    return [row for row in rows if row] or [[""]]


def _is_ragged(rows: list[sniff.Row], lengths: int) -> bool:
    """Whether the rows have at least `lengths` different lengths, in more than a few rows."""
    counts = Counter(map(len, rows))
    usual = counts.most_common(1)[0][1]
    return len(counts) >= lengths and len(rows) - usual >= max(3, len(rows) / 5)


def _is_header(rows: list[sniff.Row]) -> bool:
    """Whether the first row is such as `Item 1, Item 2`, or numbers the columns of names."""
    first = [cell for cell in rows[0] if cell]
    numbered = first in ([str(place + start) for place in range(len(first))] for start in (0, 1))
    if numbered and len(rows) > 1 and not sniff.is_number(rows[1][-1]):
        return True
    return all(map(_HEADING.fullmatch, first))


def _first_cell_is(rows: list[sniff.Row]) -> str | None:
    """Describe the rows' first cells if they are clearly sizes, ids or dates, or return None."""
    if len(rows) < _ENOUGH_ROWS or min(map(len, rows)) < 2:
        return None
    if all(row[0] == str(len(row) - 1) for row in rows) and len({*map(len, rows)}) > 1:
        return "the basket's size"
    firsts, others = {row[0] for row in rows}, {cell for row in rows for cell in row[1:]}
    is_numbered = all(re.search(r"\d", cell) for cell in firsts)
    is_apart = len(firsts) == len(rows) or not any(map(sniff.is_number, others))
    return "an id or a date" if is_numbered and is_apart and not firsts & others else None
