"""Adjacency matrices as tables, with or without names along the top and the side."""

from dataclasses import dataclass, replace

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.graphs.reading import Reading
from subgossip_readers.graphs.sparse_matrices import of_matrix
from subgossip_readers.notes import Notes
from subgossip_readers.tables import names, sniff
from subgossip_readers.tables.read import read_table
from subgossip_readers.tables.table import Table

_WIDEST_EDGE_LIST = 4  # two ends, a weight and a time


@dataclass(frozen=True)
class Square:
    """A table that has as many rows of numbers as columns."""

    values: Floats
    labels: list[str] | None
    named_twice: bool  # rows and columns have the same names

    @property
    def is_certain(self) -> bool:
        """Whether the table is certainly an adjacency matrix, and not ratings."""
        zero_diagonal = self.values.any() and not self.values.diagonal().any()
        return bool(zero_diagonal and (self.named_twice or (self.values == self.values.T).all()))

    @property
    def is_likely(self) -> bool:
        """Whether the table, if it is a graph, is more likely a matrix than a list of edges."""
        if self.named_twice or self.is_certain:
            return True
        if sum(map(names.is_usual, self.labels or ())) >= 2 or len(self.values) < 3:
            return False
        zero_diagonal = not self.values.diagonal().any() and len(self.values) == _WIDEST_EDGE_LIST
        binary = np.isin(self.values, (0, 1)).all()
        return bool(zero_diagonal or binary or len(self.values) > _WIDEST_EDGE_LIST)


def find_square(reading: Reading) -> Square | None:
    """The table as a square of numbers, if it is one."""
    try:
        return _square(reading)
    except InputError:
        return None


def read_matrix_table(reading: Reading) -> Edges:
    if (square := _square(reading)) is None:
        raise InputError(
            f"{reading.name} is not an adjacency matrix. Give a row and a column for each node, "
            "with the same names if both are named."
        )
    return of_matrix(reading, square.values, labels=square.labels)


def _square(reading: Reading) -> Square | None:
    """Read the table as a square matrix, or return None. Its shape shows whether it has names."""
    settings = reading.settings.model_copy(update={"header": False})
    table = read_table(reading.data, settings, Notes(), wide=True)
    while table.width and not table.header and table.text(table.width - 1).is_null().all():
        if table.width <= table.frame.height:
            break
        table = replace(table, frame=table.frame[:, :-1])  # rows that end with a separator
    if table.width < 2 or abs(table.frame.height - table.width) > 1:
        return None
    top = table.header
    if top is None:
        first = [table.text(column)[0] or "" for column in range(table.width)]
        corner = not sniff.is_number(first[0]) or not first[-1]
        gaps = not any(first[:1]) and not all(first[1:])  # empty cells stand for zeros
        if table.frame.height > table.width or (
            table.frame.height == table.width and corner and not gaps and _distinct(first)
        ):
            top = ["", *first[:-1]] if first[0] and not first[-1] else first  # R names no corner
            table = table.where(np.arange(table.frame.height) > 0)
    return _labelled(table, top)


def _labelled(table: Table, top: list[str] | None) -> Square | None:
    """Separate the names from the numbers, and put the rows in the order of the columns."""
    nodes = table.frame.height
    skipped = table.width - nodes
    if skipped not in (0, 1):
        return None
    side = table.text(0).fill_null("").to_list() if skipped else None
    top = top and top[skipped:]
    labels = top or side
    if labels and not _distinct(labels):
        return None
    if side and not top and all(map(sniff.is_number, side)) and nodes <= _WIDEST_EDGE_LIST:
        return None
    values = np.nan_to_num(table.numbers(*range(skipped, table.width), gaps=True))
    if not (top and side):
        return Square(values, labels, named_twice=False)
    if {*top} == {*side}:
        rows = {name: row for row, name in enumerate(side)}
        return Square(values[[rows[name] for name in top]], top, named_twice=True)
    # R calls its columns V1, V2 and so on, and puts an X before a name that is a number.
    counted = [[str(row + first) for row in range(nodes)] for first in (0, 1)]
    if side in counted or side == [name.removeprefix("X") for name in top]:
        return Square(values, top, named_twice=False)
    return None


def _distinct(labels: list[str]) -> bool:
    return len({*labels}) == len(labels)
