"""Coroutines that start and resume immediately, not in the event loop's next iteration.

A round takes a few hundred microseconds, and an iteration of the loop takes tens. With an asyncio
task, a message would also not be sent until its sender had finished the round's arithmetic.
"""

import asyncio
from collections.abc import Callable, Coroutine, Generator
from contextlib import suppress
from typing import Any


class EagerTask:
    """Runs a coroutine immediately, and resumes it as soon as what it awaits is done.

    The coroutine must handle its own exceptions. It is not an asyncio task, so it cannot use
    `asyncio.timeout`.
    """

    def __init__(self, coroutine: Coroutine[Any, None, None]) -> None:
        self._coroutine, self._is_over = coroutine, False
        self._step()

    def _step(self, _: object = None) -> None:
        if self._is_over:
            return
        try:
            awaited = self._coroutine.send(None)
        except StopIteration:
            self._is_over = True
            return
        if awaited is None:  # asyncio.sleep(0)
            asyncio.get_running_loop().call_soon(self._step)
        else:
            awaited.add_done_callback(self._step)

    def cancel(self) -> None:
        if not self._is_over:
            self._is_over = True
            with suppress(asyncio.CancelledError, StopIteration):
                self._coroutine.throw(asyncio.CancelledError())


class Signal:
    """A wake-up signal that one `EagerTask` may await. The task resumes inside `give`."""

    def __init__(self) -> None:
        self._resume: Callable[[], None] | None = None

    def __await__(self) -> Generator["Signal", None, None]:
        yield self

    def add_done_callback(self, resume: Callable[[], None]) -> None:
        self._resume = resume

    def give(self) -> None:
        resume, self._resume = self._resume, None
        if resume is not None:
            resume()
