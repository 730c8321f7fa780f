"""The thread on which all of a process's sites gossip and serve. gRPC wants one event loop."""

import asyncio
import os
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

Result = TypeVar("Result")

_starting = threading.Lock()
_loops: list[asyncio.AbstractEventLoop] = []


def _forget_parents_loop() -> None:
    """A forked child has the loop but not its thread, and perhaps a lock that a thread held."""
    global _starting
    _starting = threading.Lock()
    _loops.clear()


os.register_at_fork(after_in_child=_forget_parents_loop)


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    # If the application uses grpc.aio too, both loops are woken for each event, and one in vain.
    if not isinstance(context.get("exception"), BlockingIOError):
        loop.default_exception_handler(context)


def in_background(work: Coroutine[Any, Any, Result]) -> Result:
    """Run `work` there, and wait for it."""
    with _starting:
        if not _loops:
            _loops.append(loop := asyncio.new_event_loop())
            loop.set_exception_handler(_report)
            threading.Thread(target=loop.run_forever, name="subgossip sites", daemon=True).start()
    return asyncio.run_coroutine_threadsafe(work, _loops[0]).result()
