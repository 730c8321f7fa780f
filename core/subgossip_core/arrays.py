"""Type aliases for arrays, and arithmetic in which a row's result never depends on other rows."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Points: TypeAlias = Floats  # one row for each agent, one column for each item
Column: TypeAlias = Floats  # one row for each agent, a single column

_UNBUFFERED = 4096  # einsum may split a longer row, at a place that depends on the other rows


def dot(left: Floats, right: Floats) -> Column:
    """The inner product of each pair of rows."""
    is_short = left.shape[-1] <= _UNBUFFERED
    sums: Floats = np.einsum("...i,...i->...", left, right) if is_short else (left * right).sum(-1)
    return sums[..., None]


def divide(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, and 0 where bottom is not positive."""
    return top / np.where(bottom > 0, bottom, np.inf)


def scatter(places: Indices, amounts: Floats, like: Points) -> Points:
    """An array shaped like `like`, in which each amount is added at its flat index, in order."""
    sums = np.bincount(places, amounts, minlength=like.size)
    return sums.astype(float, copy=False).reshape(like.shape)


def spans(starts: Indices, lengths: Indices) -> Indices:
    """The ranges start, ..., start + length - 1, one after another."""
    offsets = np.cumsum(lengths) - lengths
    places: Indices = np.repeat(starts - offsets, lengths) + np.arange(lengths.sum())
    return places


def starts_of(lengths: Indices) -> Indices:
    """The start of each of these consecutive lengths, followed by their total."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def evenly_spaced(count: int, most: int) -> Indices:
    """At most `most` evenly spaced indices from 0 to count - 1."""
    kept = min(count, most)
    return np.arange(kept) * count // max(kept, 1)
