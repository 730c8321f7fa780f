"""Lossy encodings of rows of numbers as rows of bytes: quantization and top-k sparsification."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subgossip_core.arrays import Floats

Bytes = NDArray[np.uint8]

_SINGLE = np.dtype("<f4")
_LARGEST = float(np.finfo(_SINGLE).max)


def as_bytes(rows: NDArray[np.generic]) -> Bytes:
    return np.ascontiguousarray(rows).view(np.uint8)


def _single(numbers: Floats) -> NDArray[np.float32]:
    return np.clip(numbers, -_LARGEST, _LARGEST).astype(_SINGLE)


@dataclass(frozen=True)
class Quantizer:
    """Rounds each entry to one of 2^bits - 1 even steps, from minus to plus the row's largest.

    A row is that largest size as a 32-bit float, and then `bits` bits for each entry.
    """

    bits: int

    def encode(self, rows: Floats) -> Bytes:
        levels = 2 ** (self.bits - 1) - 1
        size = _single(np.abs(rows).max(axis=1, keepdims=True))
        steps = np.rint(np.clip(rows / np.where(size > 0, size, np.inf), -1, 1) * levels) + levels
        codes = steps.astype(np.uint16)
        digits = np.stack(
            [codes >> bit & 1 for bit in range(self.bits)], axis=1, dtype=np.uint8, casting="unsafe"
        )
        packed = np.packbits(digits.reshape(len(rows), self.bits * rows.shape[1]), axis=1)
        return np.hstack([as_bytes(size), packed])

    def decode(self, encoded: Bytes, width: int) -> Floats:
        levels = 2 ** (self.bits - 1) - 1
        size = encoded[:, :4].copy().view(_SINGLE).astype(float)
        digits = np.unpackbits(encoded[:, 4:], axis=1, count=self.bits * width)
        steps = np.full((len(encoded), width), -levels, dtype=np.int32)
        for bit in range(self.bits):
            steps += digits[:, bit * width : (bit + 1) * width].astype(np.int32) << bit
        return np.asarray(steps * (size / levels))


@dataclass(frozen=True)
class TopK:
    """Keeps the `share` of each row's entries that are largest in size, and at least one.

    A row is their values as 32-bit floats, and then their positions in as few bytes as will do.
    """

    share: float

    def _layout(self, width: int) -> tuple[int, np.dtype[np.unsignedinteger]]:
        kept = max(1, math.ceil(self.share * width - 1e-9))
        return kept, np.min_scalar_type(width - 1).newbyteorder("<")

    def encode(self, rows: Floats) -> Bytes:
        kept, kind = self._layout(rows.shape[1])
        places = np.argsort(-np.abs(rows), axis=1, kind="stable")[:, :kept]
        values = _single(np.take_along_axis(rows, places, axis=1))
        return np.hstack([as_bytes(values), as_bytes(places.astype(kind))])

    def decode(self, encoded: Bytes, width: int) -> Floats:
        kept, kind = self._layout(width)
        rows, places = np.zeros((len(encoded), width)), encoded[:, 4 * kept :].copy().view(kind)
        np.put_along_axis(rows, places, encoded[:, : 4 * kept].copy().view(_SINGLE), axis=1)
        return rows
