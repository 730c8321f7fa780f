"""A set of the ledger's rows in few bytes, as a folder stores it: a bitmap, deflated.

Rows are only ever appended to a ledger, so the bytes mean the same items after any change to the
catalogue.
"""

import zlib

import numpy as np

from subgossip_core.arrays import Indices, Mask

_RAW_DEFLATE = -9  # with the smallest window, which is the quickest to set up


def pack_rows(rows: Indices) -> bytes:
    bitmap = np.zeros(rows.max() + 1 if len(rows) else 0, bool)
    bitmap[rows] = True
    packer = zlib.compressobj(1, wbits=_RAW_DEFLATE, memLevel=4)
    return packer.compress(np.packbits(bitmap).tobytes()) + packer.flush()


def unpack_rows(packed: bytes, count: int) -> Mask:
    """Whether each of a ledger's `count` rows is in the set."""
    bitmap = zlib.decompress(packed, _RAW_DEFLATE).ljust(count // 8 + 1, b"\0")
    return np.unpackbits(np.frombuffer(bitmap, np.uint8), count=count).view(bool)
