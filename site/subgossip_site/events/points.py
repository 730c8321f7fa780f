"""A selection's point, as the log stores it. Only chances that are not 0 are stored.

A few are JSON, in the column `point`. Many are in `packed_point`: the length of the packed rows in
four bytes, those rows, and the chances as deflated doubles in the order of the rows. A point has
many such chances mostly where items tie, and equal numbers deflate to almost nothing.
"""

import json
import zlib

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_site.learning.ledger import FIRST_ITEM
from subgossip_site.learning.memory import Memory
from subgossip_site.learning.row_sets import pack_rows, unpack_rows

_MOST_AS_JSON = 100


def store_point(memory: Memory, point: Floats) -> tuple[dict[str, float], dict[str, str | bytes]]:
    """From a chance for each position of the catalogue: the chances by id, and the log's column."""
    ids, positions = memory.catalogue.ids, np.flatnonzero(point)
    if len(positions) <= _MOST_AS_JSON:
        chances = {ids[position]: float(point[position]) for position in positions.tolist()}
        return _for_every_item(memory, chances), {"point": json.dumps(chances)}
    positions = positions[np.argsort(memory.rows[positions], kind="stable")]
    rows = pack_rows(memory.rows[positions])
    doubles = zlib.compress(point[positions].astype("<f8").tobytes(), 1)
    packed = len(rows).to_bytes(4, "little") + rows + doubles
    return dict(zip(ids, point.tolist(), strict=True)), {"packed_point": packed}


def read_point(memory: Memory, text: str | None, packed: bytes | None) -> dict[str, float] | None:
    """The chances by id, from the log's two columns."""
    if packed is None:
        return None if text is None else _for_every_item(memory, json.loads(text))
    end, ledger = 4 + int.from_bytes(packed[:4], "little"), memory.ledger
    rows = np.flatnonzero(unpack_rows(packed[4:end], len(ledger.own))).tolist()
    chances = np.frombuffer(zlib.decompress(packed[end:]), "<f8").tolist()
    ids = [ledger.ids[row - FIRST_ITEM] for row in rows]
    return _for_every_item(memory, dict(zip(ids, chances, strict=True)))


def _for_every_item(memory: Memory, chances: dict[str, float]) -> dict[str, float]:
    point = dict.fromkeys(memory.catalogue.labels, 0.0)
    point.update(chances)
    return point
