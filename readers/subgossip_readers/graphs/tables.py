"""Which graph a table holds: a list of edges, an adjacency matrix or positions."""

import re

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.edge_lists import looks_like_edges, read_edge_list
from subgossip_readers.graphs.matrix_tables import find_square, read_matrix_table
from subgossip_readers.graphs.positions import axis_of, find_places, guess_places, of_places
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.heads import Head
from subgossip_readers.tables.read import read_table

_SEPARATOR = re.compile(r"[,;|\t]| +")
_SPARE_LINES = 12  # titles, and rows of nothing but separators


def is_graph_table(reading: Reading, head: Head | None) -> bool:
    """Whether the table is plainly a matrix of links or positions, and so not ratings."""
    if _may_be_square(reading, head) and (square := find_square(reading)) and square.is_certain:
        return True
    if head is None or not _may_be_places(head):
        return False
    try:
        table = read_table(reading.data, reading.settings, reading.notes)
        places = find_places(table, asked=False)
    except InputError:
        return False
    return places is not None and (table.header is not None or table.width == 3)


def read_graph_table(reading: Reading, head: Head | None) -> Edges:
    """Read a table as edges, a matrix or positions, by `format` or else by its shape and header."""
    settings = reading.settings
    asked = settings.format == "positions" or reading.radius is not None
    free = settings.format is None and not settings.names_columns
    if reading.radius is not None and settings.format not in (None, "positions"):
        raise InputError(
            f"{settings.prefix}radius does not apply to the format {settings.format}. Remove it."
        )
    square = find_square(reading) if free and not asked and _may_be_square(reading, head) else None
    if settings.format == "adjacency-matrix" or (square and square.is_likely):
        is_guess = square is not None and not (square.is_certain or square.named_twice)
        reading.notes.lines.append(f"{reading.name}: read as adjacency-matrix")
        if is_guess:
            reading.notes.warnings.append(
                f"{reading.name} was guessed to be an adjacency matrix, since it is square. If it "
                "is, set format to adjacency-matrix, and if its rows are edges, to edge-list."
            )
        return read_matrix_table(reading)
    table = read_table(reading.data, settings, reading.notes)
    refused = looks_like_edges(table) and settings.format is None
    if (free or asked) and not refused:
        places = find_places(table, asked)
        if places is None or places.guessed:
            places = guess_places(table, asked) or places
        if places:
            return of_places(reading, table, places)
    if asked:
        keys = "format" if reading.radius is None else f"{settings.prefix}radius and format"
        raise InputError(
            f"{table.name} does not hold positions. Name its columns x and y, or latitude and "
            f"longitude. If it lists links, remove {keys}."
        )
    if free and {"x", "y"} <= {axis_of(title) for title in table.header or ()} and not refused:
        reading.notes.warnings.append(
            f"{table.name} is read as edges. If x and y are positions, set format to positions."
        )
    try:
        return read_edge_list(reading, table)
    except InputError:
        if free and not refused and table.width > 4 and table.width - table.frame.height in (0, 1):
            read_matrix_table(reading)  # which names the cell that kept it from being a matrix
        raise


def _may_be_square(reading: Reading, head: Head | None) -> bool:
    """Whether the table may be square, judged cheaply so that a long one is not read twice."""
    if head is None:
        shape: tuple[int, ...] = getattr(reading.data, "shape", ())
        return len(shape) == 2 and abs(shape[0] - shape[1]) <= 1
    if not head.rows:  # a workbook or Parquet
        return bool(reading.data.stat().st_size < 1 << 22)
    width = max(len(_SEPARATOR.findall(line)) for line in head.lines[:_SPARE_LINES]) + 1
    return len(head.rows) <= width + _SPARE_LINES


def _may_be_places(head: Head) -> bool:
    """Whether the file may hold positions: it names a coordinate, or no first cell repeats."""
    firsts = [_SEPARATOR.split(line.strip(), 1)[0] for line in head.lines if line.strip()]
    named = any(map(axis_of, _SEPARATOR.split(head.lines[0])[:20]))
    return named or 0 < len(firsts) == len({*firsts})
