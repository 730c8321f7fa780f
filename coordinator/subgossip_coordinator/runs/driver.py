"""One run from its queue to its end: rounds, checkpoints and rollbacks."""

import asyncio
import time
import traceback
from contextlib import suppress
from dataclasses import replace

from subgossip_coordinator.backends.base import Backend, Death, Stalled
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
_CHECKPOINT_SHARE = 0.05  # of the time, at most
_CHECKPOINT_S_EACH = 1e-6  # for each agent and item, until one has been timed
_STOP_WITHIN_S = 5
_FRUITLESS_ROLLBACKS = 5


class Driver:
    """Takes one run to its end, opening rounds and taking checkpoints on the way.

    When a process is lost, the run goes back to its last checkpoint. It fails if several such
    rollbacks in a row get no further.
    """

    def __init__(self, live: LiveRun, backend: Backend | None) -> None:
        """A run that is stopped while it is queued needs no backend."""
        self._live, self._backend = live, backend
        self._scoring, self._writer = live.score_writer, live.score_writer.writer
        self._checkpoint_due = 0.0
        self._fruitless = 0

    async def drive(self) -> None:
        """However the run ends, its directory says so and is released."""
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
            await backend.gather()
            await preparing
            highest = self._live.highest_opened
            try:
                await self._begin_epoch(backend)
                return await self._play_rounds(backend)
            except Death as death:
                self._live.speed.halt()
                await self._scoring.drain()
                self._count_rollback(death, fruitful=self._live.highest_opened > highest)

    def _count_rollback(self, death: Death, fruitful: bool) -> None:
        if fruitful:
            self._fruitless = 0
        elif self._live.status == "running":
            self._fruitless += 1
        if self._fruitless >= _FRUITLESS_ROLLBACKS:
            raise RunError(f"{self._fruitless} rollbacks in a row got no further. {death}")
        self._live.set_status("waiting", str(death))

    async def _begin_epoch(self, backend: Backend) -> None:
        live, run = self._live, self._scoring.run
        epoch, states = await self._scoring.call(self._scoring.begin_epoch)
        if epoch > 1:
            live.log("rollback", f"The run goes on from its checkpoint, at round {run.opened:,}.")
            await live.write_summary()
        await backend.assign(run, epoch, states)
        facts = run.problem.spec.facts
        self._schedule_checkpoint(cost=_CHECKPOINT_S_EACH * facts.agents * facts.items)

    async def _play_rounds(self, backend: Backend) -> bool:
        """True at the last round, and False if asked to stop."""
        live, controls, run = self._live, self._live.controls, self._scoring.run
        await live.announce("running")
        while run.opened < run.rounds:
            if most := await controls.allowance(backend.batch_rounds):
                batches = run.open(most)
                live.highest_opened = max(live.highest_opened, run.opened)
                await self._record_firings(batches[0])
                await self._scoring.score(await backend.play(batches))
                live.speed.count(run.opened - batches[0].first + 1)
                if time.monotonic() > self._checkpoint_due and run.opened < run.rounds:
                    await self._checkpoint(backend)
                continue
            await self._checkpoint(backend)
            if controls.stopping.is_set():
                return False
            await live.announce("paused")
            await controls.sit_out_pause()
            if controls.stopping.is_set():
                return False
            await live.announce("running")
        await self._scoring.drain()
        live.speed.count(0)
        await self._checkpoint(backend, with_state=False)
        return True

    async def _record_firings(self, batch: Batch) -> None:
        for fault in batch.faults:
            if fault.kind in FIRE_ONCE:
                self._writer.plan.fired.add(fault.id)
                await self._scoring.call(self._writer.put_fault, fault, batch.last, True)

    async def _checkpoint(self, backend: Backend, with_state: bool = True) -> None:
        await self._scoring.drain()
        began = time.monotonic()
        await self._scoring.call(self._scoring.keep, await backend.snapshot(with_state))
        self._live.counted_round = self._scoring.run.opened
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
            cause = str(error) if is_explained else f"its end raised:\n{traceback.format_exc()}"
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
        """The summary claims only the scores that were stored. Nothing here runs a plug-in."""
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
