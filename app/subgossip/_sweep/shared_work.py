"""The parsed data and the comparators that a process keeps, so that its cells can share them."""

import hashlib
import json
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from subgossip_readers.notes import Notes

_MOST_BYTES = 256 << 20
_Result = TypeVar("_Result")


class SharedWork:
    """A `Reuse` that keeps up to `most_bytes` of results, and drops the least recently used.

    Results are kept pickled. That gives their exact size, and gives each cell a copy of its own, so
    a plug-in that changes its data affects no other cell. A step that raises is not kept.
    """

    def __init__(self, most_bytes: int = _MOST_BYTES) -> None:
        self._most_bytes, self._bytes = most_bytes, 0
        self._results: OrderedDict[bytes, bytes] = OrderedDict()
        self._lock = threading.Lock()  # a Dask worker may run cells in several threads

    def __call__(self, inputs: Any, step: Callable[[Notes], _Result], notes: Notes) -> _Result:
        key = hashlib.sha256(json.dumps(inputs, default=_name_and_digest).encode()).digest()
        with self._lock:
            if kept := self._results.get(key):
                self._results.move_to_end(key)
        result: _Result
        if kept:
            result, own = pickle.loads(kept)
        else:
            own = Notes()
            result = step(own)
            self._keep(key, pickle.dumps((result, own), pickle.HIGHEST_PROTOCOL))
        notes.lines += own.lines
        notes.warnings += own.warnings
        return result

    def _keep(self, key: bytes, result: bytes) -> None:
        with self._lock:
            if len(result) > self._most_bytes or key in self._results:
                return
            self._results[key] = result
            self._bytes += len(result)
            while self._bytes > self._most_bytes:
                self._bytes -= len(self._results.popitem(last=False)[1])


def _name_and_digest(path: Path) -> tuple[str, str]:
    with path.open("rb") as file:
        return path.name, hashlib.file_digest(file, "sha256").hexdigest()


SHARED_WORK = SharedWork()
