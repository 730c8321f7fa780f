"""A run's journal, kept on a thread of its own so that the event loop never waits for it."""

import asyncio
import time
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from subgossip_core.errors import OUT_OF_MEMORY, RunError
from subgossip_core.runs.orders import Outcome
from subgossip_core.storage.journal import Journal

Result = TypeVar("Result")

_SCORE_EVERY_S = 0.1
_SCORE_AT_BYTES = 1 << 22
_MOST_QUEUED = 2


class _Thread(ThreadPoolExecutor):
    """Plug-ins run here. Their `sys.exit()` must end the run, and not the event loop."""

    def submit(self, work: Callable[..., Result], /, *arguments: Any, **_: Any) -> Future[Result]:
        def contained() -> Result:
            try:
                return work(*arguments)
            except MemoryError:
                raise RunError(OUT_OF_MEMORY) from None
            except (SystemExit, KeyboardInterrupt, GeneratorExit, StopIteration):
                raise RunError(f"a plug-in raised:\n{traceback.format_exc()}") from None

        return super().submit(contained)


class Scribe:
    """Work is done in the order given. An error in work that nobody awaited is raised later."""

    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.thread = _Thread(1, "scribe")
        self._queued: deque[Future[Any]] = deque()
        self._unscored: list[list[Outcome]] = []
        self._unscored_bytes = 0
        self._scored_at = 0.0

    async def call(self, work: Callable[..., Result], *arguments: Any) -> Result:
        return await asyncio.shield(asyncio.wrap_future(self.thread.submit(work, *arguments)))

    async def insist(self, work: Callable[..., None], *arguments: Any) -> None:
        """Like `call`, for work whose failure must also end the run."""
        self._queued.append(future := self.thread.submit(work, *arguments))
        await asyncio.shield(asyncio.wrap_future(future))

    def log(self, round: int, kind: str, text: str) -> None:
        self._queued.append(
            self.thread.submit(self.journal.log, time.time(), [(round, kind, text)])
        )

    async def score(self, outcomes: list[Outcome]) -> None:
        """Queue a barrier's plays. When scoring falls behind, this holds the barrier."""
        self._unscored.append(outcomes)
        self._unscored_bytes += sum(outcome.frames.nbytes for outcome in outcomes)
        due = time.monotonic() > self._scored_at + _SCORE_EVERY_S
        if due or self._unscored_bytes > _SCORE_AT_BYTES:
            await self.drain(leaving=_MOST_QUEUED)

    async def drain(self, leaving: int = 0) -> None:
        if self._unscored:
            self._queued.append(self.thread.submit(self.journal.score, self._unscored, time.time()))
            self._unscored, self._unscored_bytes, self._scored_at = [], 0, time.monotonic()
        while self._queued and (len(self._queued) > leaving or self._queued[0].done()):
            await asyncio.shield(asyncio.wrap_future(self._queued.popleft()))

    async def close(self) -> None:
        try:
            await self.call(self.journal.close)
        finally:
            self.thread.shutdown(wait=False)
