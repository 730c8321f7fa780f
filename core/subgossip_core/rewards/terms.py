"""A reward's data: a sparse table with a row for each term, such as a user or an edge."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, Mask, spans, starts_of

_SMALL_BLOCK = 1 << 12


@dataclass(frozen=True)
class Padded:
    """Some rows of a `Terms` table, padded with zero entries to the same length."""

    rows: Indices
    columns: Indices
    entries: Floats
    real: Mask  # false for the padding
    places: Indices  # where each real entry is in the table


@dataclass(frozen=True)
class Terms:
    """A sparse table in CSR form, with a row and a weight for each term and a column per item.

    Term e has entries[k] in columns[k], for starts[e] <= k < starts[e + 1].
    """

    items: int
    starts: Indices
    columns: Indices
    entries: Floats
    weights: Floats

    @classmethod
    def of_equal_length(
        cls, items: int, columns: Indices, entries: Floats | float, weights: Floats | float
    ) -> "Terms":
        """Build a table with a term for each row of `columns`, which lists that term's items."""
        count, length = columns.shape
        filled = np.full(columns.shape, entries, dtype=float).ravel()
        starts = np.arange(count + 1) * length
        return cls(items, starts, columns.ravel(), filled, np.full(count, weights, dtype=float))

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.starts)

    @property
    def rows(self) -> Indices:
        """The term of each entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def pairs(self, rows: Indices) -> Indices:
        """The two items of each of these terms, in a table of edges."""
        return self.columns.reshape(-1, 2)[rows]

    def take(self, rows: Indices) -> "Terms":
        lengths = self.lengths[rows]
        places = spans(self.starts[rows], lengths)
        columns, entries = self.columns[places], self.entries[places]
        return Terms(self.items, starts_of(lengths), columns, entries, self.weights[rows])

    def on_items(self, items: Indices) -> "Terms":
        """The same terms with only their entries for `items`, which are numbered again from 0."""
        numbers = np.full(self.items, -1)
        numbers[items] = np.arange(len(items))
        columns = numbers.take(self.columns)
        kept = np.flatnonzero(columns >= 0)
        starts = kept.searchsorted(self.starts)
        return Terms(len(items), starts, columns[kept], self.entries[kept], self.weights)

    def matrix(self, entries: Floats | float) -> Any:
        """A sparse matrix with this table's pattern and other entries."""
        data = np.full(self.entries.shape, entries, dtype=float)
        pattern = self.columns.copy(), self.starts.copy()  # scipy sorts these in place
        return sparse.csr_array((data, *pattern), shape=(len(self), self.items))

    def padded(self) -> Iterator[Padded]:
        """Yield all rows in blocks of similar length, so that padding at most doubles them."""
        small = len(self) * self.lengths.max(initial=0) <= _SMALL_BLOCK
        sizes = np.zeros(len(self)) if small else np.ceil(np.log2(np.maximum(self.lengths, 4)))
        for size in np.unique(sizes):
            rows = np.flatnonzero(sizes == size)
            steps = np.arange(self.lengths[rows].max())
            real = steps < self.lengths[rows, None]
            places = (self.starts[rows, None] + steps) * real
            yield Padded(
                rows, self.columns[places], self.entries[places] * real, real, places[real]
            )
