"""Tables of sums on the wire, where each end has its own order of items."""

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Floats, Indices
from subgossip_proto.v1.site_pb2 import Ids
from subgossip_site.learning.ledger import FIRST_ITEM, Ledger

_FLOAT = np.dtype("<f8")
_LARGEST = 1e280  # so that sums of such numbers stay finite


class Unusable(Exception):
    """What a peer sent, in a few words."""


def encode(sums: Floats) -> bytes:
    return sums.astype(_FLOAT, copy=False).tobytes()


class Translation:
    """The row in this site's ledger of each row in one peer's, for the length of a stream."""

    def __init__(self) -> None:
        self._rows: Indices = np.arange(FIRST_ITEM)
        self._acknowledged = 0

    def ids(self, ledger: Ledger) -> Ids:
        """Those of ours that the peer may lack."""
        first = self._acknowledged
        return Ids(first=first, ids=ledger.ids[first:], known=len(self._rows) - FIRST_ITEM)

    def learn(self, theirs: Ids, ledger: Ledger) -> None:
        known = len(self._rows) - FIRST_ITEM
        if theirs.first > known or theirs.known > len(ledger.ids):
            raise Unusable("item ids out of order")
        self._acknowledged = max(self._acknowledged, theirs.known)
        if not (ids := theirs.ids[known - theirs.first :]):
            return
        if len(ledger.ids) + sum(id not in ledger.rows for id in ids) > limits.SITE_KNOWN_ITEMS:
            raise Unusable(f"items beyond the limit of {limits.SITE_KNOWN_ITEMS:,} in a network")
        if max(map(len, ids)) > limits.ID_LENGTH:
            raise Unusable("an item id that is too long")
        rows = np.concatenate([self._rows, ledger.rows_of(ids)])
        if len(np.unique(rows)) < len(rows):
            raise Unusable("the same item id twice")
        self._rows = rows

    def decode(self, data: bytes, ledger: Ledger) -> Floats:
        """In this site's order. An item that the peer has not heard of has zeros."""
        if len(data) != 2 * _FLOAT.itemsize * len(self._rows):
            raise Unusable("a table of the wrong size")
        theirs = np.frombuffer(data, _FLOAT).reshape(-1, 2)
        if not np.abs(theirs).max() <= _LARGEST:
            raise Unusable("numbers that are not finite")
        sums = np.zeros(ledger.own.shape)
        sums[self._rows] = theirs
        return sums
