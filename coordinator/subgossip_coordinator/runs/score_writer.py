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
    """An executor that turns a plug-in's `sys.exit()` into a run error, sparing the event loop."""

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
        self._rollback_lock = threading.Lock()  # guards the environment and the epochs
        self._epochs, self._stored_series = writer.epochs, writer.series()
        self.has_begun = False
        self.quotas: Quotas | None = None

    def snapshot(self) -> tuple[Score | None, Series, dict[int, int]]:
        """Return a consistent snapshot of the score, series and epochs, from any thread."""
        with self._rollback_lock:
            if not self.has_begun:
                return None, self._stored_series, self._epochs
            score = self.environment.scorer.score
            return score, self.environment.scorer.series(score.round), self._epochs

    def prepare(self) -> None:
        """Create the environment, and store its best fixed decision if that is not yet stored."""
        self.environment = Environment(self.writer.problem, self.writer.plan, self.writer.best)
        self.quotas = self.environment.region.quotas()
        if self.writer.best is None:
            self.writer.put_best(self.environment.best)

    def begin_epoch(self) -> tuple[int, list[bytes]]:
        """Go back to the checkpoint. Returns the new epoch, and each process's state."""
        (checkpoint, epochs), series = self.writer.begin_epoch(), self.writer.series()
        with self._rollback_lock:
            self.environment.roll_back(checkpoint, series)
            self._epochs, self._misses, self.has_begun = epochs, [NO_MISSES], True
        states = checkpoint.states if checkpoint else [b""] * self.writer.problem.processes
        return max(epochs), states

    def keep(self, snapshots: list[Snapshot]) -> None:
        """Store the scores so far, together with the hosts' snapshots."""
        score, series, _ = self.snapshot()
        if score is not None:
            self.writer.keep(score, series, np.concatenate(self._misses), snapshots)
            self._misses = [NO_MISSES]

    def _score(self, barriers: list[list[Outcome]], now: float) -> None:
        environment, writer = self.environment, self.writer
        environment.record(barriers)
        self._misses += [each.misses for each in chain(*barriers) if len(each.misses)]
        if (round := environment.scorer.score.round) > writer.highest:
            first, writer.highest = writer.highest + 1, round
            writer.log(now, environment.plan.events_in(first, round, environment.problem.network))

    async def call(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Run `work` on the writer's thread, after all earlier work, and return its result."""
        return await asyncio.shield(asyncio.wrap_future(self.thread.submit(work, *arguments)))

    async def call_or_fail_run(self, work: Callable[..., None], *arguments: Any) -> None:
        """Run `work` as `call` does, but make its failure end the run as well."""
        self._queued.append(future := self.thread.submit(work, *arguments))
        await asyncio.shield(asyncio.wrap_future(future))

    def log(self, round: int, kind: str, text: str) -> None:
        self._queued.append(self.thread.submit(self.writer.log, time.time(), [(round, kind, text)]))

    async def score(self, outcomes: list[Outcome]) -> None:
        """Queue one barrier's plays for scoring. This waits if scoring has fallen behind."""
        self._unscored.append(outcomes)
        self._unscored_bytes += sum(outcome.frames.nbytes for outcome in outcomes)
        due = time.monotonic() > self._scored_at + _SCORE_EVERY_S
        if due or self._unscored_bytes > _SCORE_AT_BYTES:
            await self.drain(leaving=_MOST_QUEUED)

    async def drain(self, leaving: int = 0) -> None:
        """Submit the unscored plays, and wait until at most `leaving` jobs remain."""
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
