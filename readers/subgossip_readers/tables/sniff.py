"""Working out a table's separator and header from its first rows."""

import csv
import re
from collections import Counter

from subgossip_readers.tables.names import is_usual, untyped

Row = list[str]

SPACES = " "
SEPARATOR_NAMES = {
    "::": "::",
    "\t": "tab",
    ";": "semicolon",
    ",": "comma",
    "|": "bar",
    SPACES: "spaces",
}
_NUMBER = re.compile(
    r"[-+−]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?|[-+]?(inf|infinity|nan)", re.IGNORECASE
)
_TITLE_ROWS = 10


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and not cell.endswith(",")


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def split(line: str, separator: str) -> Row:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except (csv.Error, TypeError):
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def find_separator(lines: list[str]) -> str:
    """The separator that splits most lines into the same number of cells."""
    lines = [line for line in lines if line.strip() and not is_comment(line)] or lines
    # In "11   ,305  ,1" the cells are padded to one width, and the commas separate them.
    padded = (re.match(r"\s*+[^\s,]++\s++,\s*+[^\s,]++\s*+(,|$)", line) for line in lines[-20:])
    if all(padded):
        return ","
    # In "1 2 3,5" the comma is a decimal mark.
    if all(len(cells := line.split()) > 2 and all(map(is_number, cells)) for line in lines[-20:]):
        return "\t" if all("\t" in line for line in lines[-20:]) else SPACES

    def agreement(separator: str) -> float:
        widths = Counter(len(split(line, separator)) for line in lines)
        most = max((count for width, count in widths.items() if width > 1), default=0)
        # Titles and names hold spaces too, so spaces must be clearly better.
        return most * (0.6 if separator == SPACES else 1)

    return max(SEPARATOR_NAMES, key=agreement)


def usual_width(rows: list[Row]) -> int:
    """Return the most common number of cells in a row, ignoring comments and empty rows."""
    widths = Counter(len(row) for row in rows if any(row) and not is_comment(row[0]))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def first_row(rows: list[Row]) -> int:
    """The place of the header or the first data, after comments, titles and empty rows."""
    width = usual_width(rows)
    filled = [place for place, row in enumerate(rows) if any(row) and not is_comment(row[0])]
    for place in filled[:_TITLE_ROWS]:
        if len(rows[place]) >= width - 1 and sum(map(is_usual, rows[place])) >= 2:
            return place
        if all(is_number(cell) for cell in rows[place] if cell):
            break
    for place in filled:
        cells = [cell for cell in rows[place] if cell]
        fits = width - 1 <= len(rows[place]) <= width and len(cells) >= min(2, width)
        if fits or all(map(is_number, cells)):
            return place
    return filled[0] if filled else len(rows)


def has_header(rows: list[Row], wide: bool, missing: str | None) -> bool | None:
    """Whether the first row names the columns. None where the rows given cannot tell."""
    first, rest = rows[0], [row for row in rows[1:] if any(row)]
    if all(untyped(cell) != cell for cell in first):
        return True
    if wide:
        corner = is_usual(first[0]) or (not first[0] and all(row[0] for row in rest))
        below = [row[0] for row in rest]
        if first[0] and below and not is_number(first[0]):
            corner |= all(map(is_number, below))
        has_words = any(cell and cell != missing and not is_number(cell) for cell in first[1:])
        return (corner and first[0] != missing) or has_words
    if sum(map(is_usual, first)) >= 2:
        return True
    if len(first) > 2 and first == ["", *map(str, range(len(first) - 1))]:
        return True  # pandas' index, and its names for columns that have none
    if first == [str(place) for place in range(len(first))] and len(first) > 3:
        return None  # how pandas names columns that have no names
    if any(map(is_number, first)) or {*first} & {cell for row in rest for cell in row if cell}:
        return False
    return True if any(is_number(cell) for row in rest for cell in row) else None
