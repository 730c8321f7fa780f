"""Names for arrays, and row-wise arithmetic whose result for one row ignores the others."""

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
    """Add each amount at its flat place in zeros shaped like `like`, in the order given."""
    sums = np.bincount(places, amounts, minlength=like.size)
    return sums.astype(float, copy=False).reshape(like.shape)


def spans(starts: Indices, lengths: Indices) -> Indices:
    """The ranges start, ..., start + length - 1, one after another."""
    offsets = np.cumsum(lengths) - lengths
    places: Indices = np.repeat(starts - offsets, lengths) + np.arange(lengths.sum())
    return places


def starts_of(lengths: Indices) -> Indices:
    """Where each of these lengths starts when they are laid end to end, and where all end."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def evenly_spaced(count: int, most: int) -> Indices:
    """At most `most` of 0, ..., count - 1."""
    kept = min(count, most)
    return np.arange(kept) * count // max(kept, 1)
