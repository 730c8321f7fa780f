"""Coroutines that start and go on at once, and not in the event loop's next turn.

A round is a few hundred microseconds, and a turn of the loop is tens. With a task, a message would
also not leave before its sender had finished the round's arithmetic.
"""

import asyncio
from collections.abc import Callable, Coroutine, Generator
from contextlib import suppress
from typing import Any


class EagerTask:
    """Runs a coroutine as far as it can go, now and whenever what it awaits is done.

    The coroutine handles its own exceptions. It is no asyncio task, so it has no `asyncio.timeout`.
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
    """One `EagerTask` may await this. It goes on inside the next call of `give`."""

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
