"""Drives one run to its end: playing rounds, taking checkpoints and rolling back."""

import asyncio
import time
import traceback
from contextlib import suppress
from dataclasses import replace

from subgossip_coordinator.backends.base import Backend, HostLost, Stalled
from subgossip_coordinator.runs.live import LiveRun
from subgossip_core.engine.messages import Batch
from subgossip_core.errors import OUT_OF_MEMORY, InputError, RunError
from subgossip_core.faults.fault import FIRE_ONCE
from subgossip_experiment.results.formats import REPORT
from subgossip_experiment.results.record import RunRecord
from subgossip_experiment.results.summary import Status
from subgossip_proto.logs import log
from subgossip_web.report import report_of

_CHECKPOINT_EVERY_S = 2
_CHECKPOINT_SHARE = 0.05  # the largest share of the running time that checkpoints may take
_CHECKPOINT_S_EACH = 1e-6  # estimated cost per agent and item, until a checkpoint is timed
_STOP_WITHIN_S = 5
_MAX_FAILED_ROLLBACKS = 5


class Driver:
    """Takes one run to its end, opening rounds and taking checkpoints on the way.

    When a process is lost, the run goes back to its last checkpoint. It fails if several such
    rollbacks in a row get no further.
    """

    def __init__(self, live: LiveRun, backend: Backend | None) -> None:
        """`backend` is None for a run that was stopped while it was still queued."""
        self._live, self._backend = live, backend
        self._scoring, self._writer = live.score_writer, live.score_writer.writer
        self._checkpoint_due = 0.0
        self._failed_rollbacks = 0

    async def drive(self) -> None:
        """Play the run, then store its final status and unlock its directory, even on failure."""
        live = self._live
        try:
            finished = self._backend is not None and await self._play_until_stopped(self._backend)
            ending: tuple[Status, str | None] = ("finished", None)
            if not finished:
                ending = live.status_to_keep or "stopped", "It was asked to stop."
        except Stalled as error:
            ending = "stopped", str(error)
        except (InputError, RunError) as error:
            ending = "failed", str(error)
        except MemoryError:
            ending = "failed", OUT_OF_MEMORY
        except Exception:
            ending = "failed", f"the coordinator raised:\n{traceback.format_exc()}"
        live.is_ending = True
        await self._conclude(*ending)

    async def _play_until_stopped(self, backend: Backend) -> bool:
        playing = asyncio.create_task(self._play(backend))
        stopping = asyncio.create_task(self._live.controls.stopping.wait())
        try:
            await asyncio.wait([playing, stopping], return_when=asyncio.FIRST_COMPLETED)
            if self._live.status != "waiting":
                await asyncio.wait([playing], timeout=_STOP_WITHIN_S)
            return playing.done() and playing.result()
        finally:
            stopping.cancel()
            playing.cancel()

    async def _play(self, backend: Backend) -> bool:
        preparing = asyncio.create_task(self._scoring.call(self._scoring.prepare))
        while True:
            await backend.wait_for_hosts()
            await preparing
            highest = self._live.highest_opened
            try:
                await self._begin_epoch(backend)
                return await self._play_rounds(backend)
            except HostLost as loss:
                await self._scoring.drain()
                self._count_rollback(loss, progressed=self._live.highest_opened > highest)

    def _count_rollback(self, loss: HostLost, progressed: bool) -> None:
        if progressed:
            self._failed_rollbacks = 0
        elif self._live.status == "running":
            self._failed_rollbacks += 1
        if self._failed_rollbacks >= _MAX_FAILED_ROLLBACKS:
            raise RunError(f"{self._failed_rollbacks} rollbacks in a row got no further. {loss}")
        self._live.set_status("waiting", str(loss))

    async def _begin_epoch(self, backend: Backend) -> None:
        live, environment = self._live, self._scoring.environment
        epoch, states = await self._scoring.call(self._scoring.begin_epoch)
        if epoch > 1:
            round = environment.opened
            live.log("rollback", f"The run goes on from its checkpoint, at round {round:,}.")
            await live.write_summary()
        await backend.assign(environment, epoch, states)
        facts = environment.problem.spec.facts
        self._schedule_checkpoint(cost=_CHECKPOINT_S_EACH * facts.agents * facts.items)

    async def _play_rounds(self, backend: Backend) -> bool:
        """Play the remaining rounds. Return True if they finished, or False if stopped."""
        live, controls, environment = self._live, self._live.controls, self._scoring.environment
        await live.announce("running")
        while environment.opened < environment.rounds:
            if most := await controls.allowance(backend.batch_rounds):
                batches = environment.open(most)
                live.highest_opened = max(live.highest_opened, environment.opened)
                await self._record_firings(batches[0])
                await self._scoring.score(await backend.play(batches))
                live.speed.count(environment.opened - batches[0].first + 1)
                has_rounds_left = environment.opened < environment.rounds
                if has_rounds_left and time.monotonic() > self._checkpoint_due:
                    await self._checkpoint(backend)
                continue
            await self._checkpoint(backend)
            if controls.stopping.is_set():
                return False
            await live.announce("paused")
            await controls.wait_while_paused()
            if controls.stopping.is_set():
                return False
            await live.announce("running")
        await self._scoring.drain()
        live.speed.count(0)
        await self._checkpoint(backend, with_state=False)
        return True

    async def _record_firings(self, batch: Batch) -> None:
        """Store that this batch's one-time faults fired, so a rollback does not repeat them."""
        for fault in batch.faults:
            if fault.kind in FIRE_ONCE:
                self._writer.plan.fired.add(fault.id)
                await self._scoring.call(self._writer.put_fault, fault, batch.last, True)

    async def _checkpoint(self, backend: Backend, with_state: bool = True) -> None:
        await self._scoring.drain()
        began = time.monotonic()
        await self._scoring.call(self._scoring.keep, await backend.snapshot(with_state))
        self._live.counted_round = self._scoring.environment.opened
        if with_state:
            await self._live.write_summary()
        self._schedule_checkpoint(cost=time.monotonic() - began)

    def _schedule_checkpoint(self, cost: float) -> None:
        self._checkpoint_due = time.monotonic() + max(_CHECKPOINT_EVERY_S, cost / _CHECKPOINT_SHARE)

    async def _conclude(self, status: Status, message: str | None) -> None:
        live = self._live
        try:
            if self._backend:
                self._backend.release()
            if status != live.status_to_keep:
                live.log(status, f"The run {status}{f': {message}' if message else '.'}")
            await self._scoring.drain()
            await self._scoring.call(self._scoring.keep, [])
            record = live.record_as(status, message)
            await self._scoring.call(self._store_ending, record)
        except Exception as error:
            is_explained = isinstance(error, InputError | RunError)
            cause = str(error) if is_explained else f"saving it raised:\n{traceback.format_exc()}"
            cause = f"{message}" if status == "failed" else cause
            record = await self._scoring.call(self._store_failure, cause)
        try:
            await self._scoring.close()
        finally:
            live.end(record)

    def _store_ending(self, record: RunRecord) -> None:
        directory = self._writer.directory
        directory.write_summary(record.summary)
        try:
            if record.summary.status == "finished":
                self._writer.tidy()
            directory.write(REPORT, report_of({self._live.id: record}))
        except RunError as error:
            path = directory.path
            log.error(f"{error} The result is kept. For its report: subgossip report {path}")

    def _store_failure(self, cause: str) -> RunRecord:
        """Store a failed status, with only the rounds already on disk. This runs no plug-in."""
        directory, stored = self._writer.directory, self._live.first_summary
        with suppress(InputError):
            stored = directory.summary()
        summary = stored.model_copy(update={"status": "failed", "message": cause})
        try:
            directory.write_summary(summary)
        except RunError as error:  # the disk may be full
            log.error(error)
        record = self._live.record_as("failed", cause)
        series = record.series.between(0, summary.rounds)
        return replace(record, series=series, summarise=lambda: summary)
