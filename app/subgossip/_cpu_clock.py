"""The clock that measures an algorithm's CPU time."""

import sys
import threading
import time
from functools import cache
from typing import Any


class _Compiling(threading.local):
    """The CPU time that this thread has spent in numba's compiler, which can call itself."""

    seconds, began, depth = 0.0, 0.0, 0


_COMPILING = _Compiling()


def cpu_clock() -> float:
    """This thread's CPU seconds, without those in which numba compiled or loaded a function.

    A process does that once, so it would count against whichever run happened to come first.
    """
    if "numba" in sys.modules:
        _listen_to_numba()
    return time.thread_time() - _COMPILING.seconds


@cache
def _listen_to_numba() -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            if not _COMPILING.depth:
                _COMPILING.began = time.thread_time()
            _COMPILING.depth += 1

        def on_end(self, _: Any) -> None:
            _COMPILING.depth -= 1
            if not _COMPILING.depth:
                _COMPILING.seconds += time.thread_time() - _COMPILING.began

    event.register("numba:compiler_lock", Listener())  # type: ignore[no-untyped-call]
