"""A site's format, spelt out. No stored name follows from a name in the code.

The folder holds site.sqlite. Its memory is the note `snapshot` and then each row of `changes`.
"""

import json
from typing import Any

import numpy as np

from subgossip_core import bundle
from subgossip_site.learning.catalogue import Catalogue
from subgossip_site.learning.history import History
from subgossip_site.learning.ledger import FIRST_ITEM, Flow, Ledger
from subgossip_site.learning.memory import Change, Counters, Saved

FORMAT = 2  # which is the tables of format 1 below, and what `additions.py` spells out
STORE = "site.sqlite"
TABLES = (
    # identity (JSON), catalogue (JSON), ids (JSON: of the sums' rows), and snapshot (a bundle)
    "notes (name TEXT PRIMARY KEY, value BLOB NOT NULL)",
    "changes (number INTEGER PRIMARY KEY, time REAL, reward REAL, places BLOB, amounts BLOB, "
    "events INTEGER, visits INTEGER, open INTEGER, numbered INTEGER, swept INTEGER)",
    # A selection, its feedback, or both. `shown` and `point` are JSON, and `counted` is a time.
    # `told` is the item that was clicked, or the values or the gradient as JSON.
    "log (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, time REAL NOT NULL, shown TEXT, "
    "point TEXT, outcome TEXT, counted REAL, told TEXT, reward REAL)",
)
_COUNTERS = "events", "visits", "open", "numbered", "swept"


def _counted(counters: Counters) -> list[int]:
    return [getattr(counters, name) for name in _COUNTERS]


def _counters(values: Any) -> Counters:
    return Counters(**dict(zip(_COUNTERS, values, strict=True)))


def row_of(change: Change) -> tuple[Any, ...]:
    """The columns of `changes`, after its number."""
    places, amounts = np.array(change.places, "<i8"), np.array(change.amounts, "<f8")
    return change.time, change.reward, places.data, amounts.data, *_counted(change.counters)


def change_of(row: tuple[Any, ...]) -> Change:
    time, reward, places, amounts, *counters = row
    sums = np.frombuffer(places, "<i8").tolist(), np.frombuffer(amounts, "<f8").tolist()
    return Change(time, _counters(counters), reward, *sums)


def pack_snapshot(ledger: Ledger, counters: Counters, history: History) -> bytes:
    return bundle.pack(
        {
            "as_of": ledger.as_of,
            "set_back_from": ledger.set_back_from,  # optional
            "own": ledger.own,
            "flows": [[peer, flow.name, flow.sums] for peer, flow in ledger.flows.items()],
            "retired": sorted(ledger.retired),
            "counters": _counted(counters),
            "history": history.points,
        }
    )


def pack_catalogue(catalogue: Catalogue) -> str:
    deleted = sorted(catalogue.deleted)
    return json.dumps({"labels": catalogue.labels, "deleted": deleted, "filed": catalogue.filed})


def unpack_memory(notes: dict[str, Any], half_life: float | None) -> Saved:
    plain, items = bundle.unpack(notes["snapshot"]), json.loads(notes["catalogue"])
    flows = {peer: Flow(name, sums) for peer, name, sums in plain["flows"]}
    ids, retired = json.loads(notes["ids"]), set(plain["retired"])
    if len(plain["own"]) != FIRST_ITEM + len(ids):
        raise ValueError("the sums are not those of the ids")
    set_back_from = plain.get("set_back_from", [])
    return Saved(
        Ledger(half_life, plain["as_of"], ids, plain["own"], flows, retired, set_back_from),
        Catalogue(items["labels"], items["deleted"], items.get("filed")),
        _counters(plain["counters"]),
        History(plain["history"]),
    )
