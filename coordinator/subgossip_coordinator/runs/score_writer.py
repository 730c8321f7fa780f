"""Scoring plays and storing them, on a thread of its own so that the event loop never waits."""

import asyncio
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from subgossip_core.arrays import Indices
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.messages import NO_MISSES, Outcome, Snapshot
from subgossip_core.errors import OUT_OF_MEMORY, RunError
from subgossip_core.regions.base import Quotas
from subgossip_core.scoring.scorer import Score
from subgossip_core.scoring.series import Series
from subgossip_experiment.results.writer import RunWriter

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


class ScoreWriter:
    """Scores a run's plays and writes them to its directory, on one thread of its own.

    Work is done in the order given. An error in work that nobody awaited is raised later.
    """

    def __init__(self, writer: RunWriter) -> None:
        self.writer = writer
        self.thread = _Thread(1, "score writer")
        self._queued: deque[Future[Any]] = deque()
        self._unscored: list[list[Outcome]] = []
        self._unscored_bytes = 0
        self._scored_at = 0.0
        self._misses: list[Indices] = [NO_MISSES]
        self._steady = threading.Lock()  # held while a rollback changes the run and the epochs
        self._epochs, self._stored_series = writer.epochs, writer.series()
        self.has_begun = False
        self.quotas: Quotas | None = None

    def standing(self) -> tuple[Score | None, Series, dict[int, int]]:
        """The score, the series and the epochs of one moment. Any thread may ask."""
        with self._steady:
            if not self.has_begun:
                return None, self._stored_series, self._epochs
            score = self.run.scorer.score
            return score, self.run.scorer.series(score.round), self._epochs

    def prepare(self) -> None:
        """Make `run`, and find its best fixed decision unless that is stored."""
        self.run = Environment(self.writer.problem, self.writer.plan, self.writer.best)
        self.quotas = self.run.region.quotas()
        if self.writer.best is None:
            self.writer.put_best(self.run.best)

    def begin_epoch(self) -> tuple[int, list[bytes]]:
        """Go back to the checkpoint. Returns the new epoch, and each process's state."""
        (checkpoint, epochs), series = self.writer.begin_epoch(), self.writer.series()
        with self._steady:
            self.run.roll_back(checkpoint, series)
            self._epochs, self._misses, self.has_begun = epochs, [NO_MISSES], True
        return max(epochs), checkpoint.states if checkpoint else [b""] * self.run.problem.processes

    def keep(self, snapshots: list[Snapshot]) -> None:
        score, series, _ = self.standing()
        if score is not None:
            self.writer.keep(score, series, np.concatenate(self._misses), snapshots)
            self._misses = [NO_MISSES]

    def _score(self, barriers: list[list[Outcome]], now: float) -> None:
        run, writer = self.run, self.writer
        run.record(barriers)
        self._misses += [each.misses for each in chain(*barriers) if len(each.misses)]
        if (round := run.scorer.score.round) > writer.highest:
            first, writer.highest = writer.highest + 1, round
            writer.log(now, run.plan.happenings(first, round, run.problem.network))

    async def call(self, work: Callable[..., Result], *arguments: Any) -> Result:
        return await asyncio.shield(asyncio.wrap_future(self.thread.submit(work, *arguments)))

    async def insist(self, work: Callable[..., None], *arguments: Any) -> None:
        """Like `call`, for work whose failure must also end the run."""
        self._queued.append(future := self.thread.submit(work, *arguments))
        await asyncio.shield(asyncio.wrap_future(future))

    def log(self, round: int, kind: str, text: str) -> None:
        self._queued.append(self.thread.submit(self.writer.log, time.time(), [(round, kind, text)]))

    async def score(self, outcomes: list[Outcome]) -> None:
        """Queue a barrier's plays. When scoring falls behind, this holds the barrier."""
        self._unscored.append(outcomes)
        self._unscored_bytes += sum(outcome.frames.nbytes for outcome in outcomes)
        due = time.monotonic() > self._scored_at + _SCORE_EVERY_S
        if due or self._unscored_bytes > _SCORE_AT_BYTES:
            await self.drain(leaving=_MOST_QUEUED)

    async def drain(self, leaving: int = 0) -> None:
        if self._unscored:
            self._queued.append(self.thread.submit(self._score, self._unscored, time.time()))
            self._unscored, self._unscored_bytes, self._scored_at = [], 0, time.monotonic()
        while self._queued and (len(self._queued) > leaving or self._queued[0].done()):
            await asyncio.shield(asyncio.wrap_future(self._queued.popleft()))

    async def close(self) -> None:
        try:
            await self.call(self.writer.close)
        finally:
            self.thread.shutdown(wait=False)
