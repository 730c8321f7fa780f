"""The state of a run that is queued or in progress, as the API reads and changes it."""

import asyncio
import time
from contextlib import suppress
from dataclasses import replace

from subgossip_coordinator.runs.controls import Controls
from subgossip_coordinator.runs.score_writer import ScoreWriter
from subgossip_coordinator.runs.speed import Speed
from subgossip_core import limits
from subgossip_core.errors import Conflict
from subgossip_core.faults.fault import FIRE_ONCE, Fault
from subgossip_core.faults.plan import describe
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.building.faults import resolve_fault
from subgossip_experiment.building.links import check_fault
from subgossip_experiment.results.formats import Event
from subgossip_experiment.results.record import RunRecord
from subgossip_experiment.results.summarise import outline, summarise
from subgossip_experiment.results.summary import Status, Summary
from subgossip_experiment.results.writer import RunWriter
from subgossip_experiment.schema.faults import AnyFault
from subgossip_proto.logs import log


class LiveRun:
    """A run that has not ended. Clients can read it, and change its faults, pace and name."""

    def __init__(self, id: str, writer: RunWriter, paused: bool = False) -> None:
        self.id = id
        self.score_writer, self.speed = ScoreWriter(writer), Speed()
        self.controls = Controls(writer.pace, paused)
        self.status: Status = "waiting"
        self.message: str | None = None
        self.status_to_keep: Status | None = None  # set at shutdown, so that the run is resumed
        self.highest_opened = writer.highest
        self.counted_round = -1
        self.is_ending = False
        self.ended = asyncio.Event()
        self._status_changed = asyncio.Event()
        self._writer = writer
        self.first_summary = writer.directory.summary()
        self._record: RunRecord | None = None
        self._fresh_until = 0.0

    @property
    def problem(self) -> BuiltExperiment:
        return self._writer.problem

    @property
    def round(self) -> int:
        """The rounds scored so far."""
        if not self.score_writer.has_begun:
            return self.first_summary.rounds
        return self.score_writer.environment.scorer.score.round

    @property
    def events(self) -> list[Event]:
        return self._writer.events

    def log(self, kind: str, text: str) -> None:
        log.info(f"Run {self.id}: {text}")
        self.score_writer.log(self.round, kind, text)

    def set_status(self, status: Status, message: str | None = None) -> None:
        if message and message != self.message and status == self.status:
            log.info(f"Run {self.id}: {message}")
        self.status, self.message, self._fresh_until = status, message, 0
        self._status_changed.set()

    async def wait_while(self, status: Status, within_s: float) -> None:
        """Wait until the run's status is no longer `status`, for at most `within_s` seconds."""
        with suppress(TimeoutError):
            async with asyncio.timeout(within_s):
                while self.status == status:
                    self._status_changed.clear()
                    await self._status_changed.wait()

    async def announce(self, status: Status) -> None:
        """Set the status, log it, and write it to the run's summary file."""
        self.set_status(status)
        self.log(status, f"The run is {status}.")
        await self.write_summary()
        self.speed.start()

    async def write_summary(self) -> None:
        record = self.record_as(self.status, self.message)
        await self.score_writer.call(lambda: self._writer.directory.write_summary(record.summary))

    def end(self, record: RunRecord) -> None:
        self.set_status(record.summary.status, record.summary.message)
        self._record, self._fresh_until = record, float("inf")
        self.ended.set()

    def record(self) -> RunRecord:
        """Return a snapshot of the run. It is cached briefly, so that clients share the cost."""
        if self._record is None or time.monotonic() > self._fresh_until:
            self._record = self.record_as(self.status, self.message)
            self._fresh_until = time.monotonic() + 0.2 + self.problem.network.agents / 5000
        return self._record

    def record_as(self, status: Status, message: str | None) -> RunRecord:
        """Return a new snapshot of the run that carries the given status and message."""
        writer, scoring, speed = self._writer, self.score_writer, self.speed.overall
        (score, series, epochs), totals = scoring.snapshot(), writer.totals
        series = series if score else series.between(0, self.first_summary.rounds)
        is_counted = score is not None and score.round == self.counted_round

        def summary() -> Summary:
            first = self.first_summary
            if score is not None:
                environment = scoring.environment
                made = summarise(self.problem, environment, status, score, totals, is_counted)
            else:
                made = first if first.rounds else outline(self.problem, writer.plan)
            rate = speed or first.rounds_per_second
            changes = {"status": status, "message": message, "rounds_per_second": rate}
            return made.model_copy(update=changes | {"name": self.problem.experiment.name})

        return RunRecord(
            self.problem,
            series,
            list(writer.plan.faults.values()),
            writer.events,
            epochs,
            totals,
            next_round=self.highest_opened + 1,
            pace=self.controls.pace,
            recent_speed=self.speed.recent if status == "running" else None,
            summarise=summary,
            quotas=scoring.quotas,
        )

    def _check_open(self) -> None:
        if self.is_ending or self.highest_opened >= self.problem.experiment.rounds:
            raise Conflict(f"Run {self.id} has no rounds left, so its faults cannot be changed.")

    async def add_fault(self, written: AnyFault) -> Fault:
        """Add a fault that starts in the first round not yet begun, or later if it says so."""
        self._check_open()
        plan, rounds = self._writer.plan, self.problem.experiment.rounds
        if len(plan.faults) >= limits.FAULTS or written.id in plan.faults:
            raise Conflict(f"The fault's id is in use, or the run has {limits.FAULTS:,} faults.")
        fault = resolve_fault(written, written.id or plan.next_id, self.problem.network, rounds)
        opened = self.highest_opened
        first = max(fault.first, opened + 1)
        fault = replace(fault, first=first, last=first if fault.kind in FIRE_ONCE else fault.last)
        if fault.last < first:
            raise Conflict(f"Rounds up to {opened:,} have begun. Make the fault end after that.")
        check_fault(self.problem, fault, plan.faults.values())
        await self._change(fault, "added")
        return fault

    async def lift_fault(self, id: int) -> Fault | None:
        plan = self._writer.plan
        if id not in plan.faults:
            return None
        self._check_open()
        fault = plan.lifted(id, self.highest_opened)
        if fault != plan.faults[id]:
            await self._change(fault, "lifted")
        return fault

    async def _change(self, fault: Fault, how: str) -> None:
        # The score writer works in order, so the fault is stored before any checkpoint it affects.
        plan = self._writer.plan
        plan.put(fault)
        self.log(f"fault-{how}", f"Fault {fault.id} is {how}: {describe(fault)}.")
        fired, opened = fault.id in plan.fired, self.highest_opened
        await self.score_writer.call_or_fail_run(self._writer.put_fault, fault, opened, fired)
        self._refresh()

    async def set_pace(self, pace: float | None) -> None:
        self.controls.set_pace(pace)
        await self.score_writer.call(self._writer.put_pace, pace)
        self._refresh()

    async def rename(self, name: str | None) -> None:
        await self.score_writer.call(self._writer.put_name, name)
        self._refresh()

    def _refresh(self) -> None:
        if not self.ended.is_set():
            self._fresh_until = 0

    def suspend(self) -> None:
        """Stop the run but keep its status, so that the next coordinator resumes it."""
        if not self.controls.stopping.is_set():
            self.status_to_keep = "paused" if self.controls.paused else self.status
            self.controls.stop()
