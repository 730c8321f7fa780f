"""Writes a run directory. After each method, the run can be resumed from the directory."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from subgossip_core.arrays import Indices
from subgossip_core.engine.environment import Checkpoint
from subgossip_core.engine.messages import Snapshot
from subgossip_core.engine.totals import Totals
from subgossip_core.errors import InputError, RunError
from subgossip_core.faults.fault import Fault
from subgossip_core.faults.plan import FaultPlan
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_core.scoring.scorer import Score
from subgossip_core.scoring.series import Series
from subgossip_experiment.building.built import BuiltExperiment, plan_of
from subgossip_experiment.results.directory import RunDirectory, experiment_text
from subgossip_experiment.results.formats import (
    EXPERIMENT,
    PROBLEM,
    STORE,
    Event,
    pack_problem,
    stored,
)
from subgossip_experiment.results.pending import settle
from subgossip_experiment.results.store import Store
from subgossip_experiment.results.summarise import outline
from subgossip_experiment.results.summary import OVER

_MOST_EVENTS = 10_000
_ALWAYS_LOGGED = ("finished", "stopped", "failed", "death", "rollback", "warning")
_FULL = f"The log holds {_MOST_EVENTS:,} events. From here on it keeps failures and endings only."


def stored_plan(store: Store, problem: BuiltExperiment) -> FaultPlan:
    faults, fired = store.faults()
    plan = plan_of(problem, faults)
    plan.fired = fired
    return plan


class RunWriter:
    """Makes every change to a run's directory, and holds its lock until it is closed.

    Only one thread may call its methods. Attributes are replaced whole, so any may read them.
    """

    def __init__(self, directory: RunDirectory, problem: BuiltExperiment, store: Store) -> None:
        self.directory, self.problem, self._store = directory, problem, store
        self.plan = stored_plan(store, problem)
        self.events, self.epochs = store.events(), store.epochs()
        self.totals = store.totals()
        self.pace: float | None = store.note("pace")
        self.highest: int = store.note("highest", 0)  # the highest round ever scored
        self.best = store.best()

    @classmethod
    def create(cls, path: Path, problem: BuiltExperiment, origin: str, time: float) -> "RunWriter":
        """Create a run directory. By `origin`, a coordinator later finds the run of its file."""
        directory, plan = RunDirectory.create(path), plan_of(problem)
        try:
            directory.write(PROBLEM, pack_problem(problem))
            store = Store(path / STORE, "rwc")
            store.admit_readers()
            with store.transaction():
                store.put_note("origin", origin)
                store.put_note("created", time)
                store.put_note("pace", problem.experiment.runtime.max_rounds_per_second)
                for fault in plan.faults.values():
                    store.put_fault(fault)
            writer = cls(directory, problem, store)
            writer._write_experiment()
            directory.write_summary(outline(problem, plan))
        except BaseException:
            directory.unlock()
            raise
        return writer

    @classmethod
    def reopen(cls, path: Path) -> "RunWriter":
        directory = RunDirectory(path)
        directory.lock()
        try:
            directory.summary()  # raises InputError if this is not a run directory
            store = Store(path / STORE)
            store.verify()
            settle(directory, store)
            if (summary := directory.summary()).status == "finished":
                raise InputError(f"{path} has finished. To check it, use: subgossip replay {path}")
            store.checkpoint()
            store.admit_readers()
            writer = cls(directory, directory.problem(), store)
            outline(writer.problem, writer.plan)  # raises now if a plug-in is missing
            writer._write_experiment()
            if summary.status in OVER:
                directory.write_summary(summary.model_copy(update={"status": "waiting"}))
        except BaseException:
            directory.unlock()
            raise
        return writer

    def close(self) -> None:
        try:
            self._store.close(settle=True)
        finally:
            self.directory.unlock()

    def put_best(self, best: BestFixed) -> None:
        self._store.put_note("best", stored(best))

    def series(self) -> Series:
        return self._store.series(len(self.problem.scored))

    def begin_epoch(self) -> tuple[Checkpoint | None, dict[int, int]]:
        """Roll back to the last checkpoint. Return it, and the epochs including the new one."""
        checkpoint = self._store.checkpoint()
        with self._store.transaction():
            self._store.begin_epoch(checkpoint.score.round if checkpoint else 0)
        return checkpoint, self._store.epochs()

    def keep(
        self, score: Score, series: Series, misses: Indices, snapshots: list[Snapshot]
    ) -> None:
        """Store the scores, and in the same transaction a checkpoint if there are snapshots."""
        store, totals = self._store, self.totals
        with store.transaction():
            store.extend(series, misses)
            self._put_highest(self.highest)
            if snapshots:
                totals = Totals.join([snapshot.totals for snapshot in snapshots])
                store.put_note("tally", stored(totals))
            if snapshots and snapshots[0].state:
                store.put_checkpoint(Checkpoint(score, [each.state for each in snapshots]))
        self.totals = totals

    def tidy(self) -> None:
        """Delete the checkpoint, which a finished run does not need."""
        self._store.drop_checkpoint()

    def log(self, time: float, entries: Iterable[tuple[int, str, str]]) -> None:
        """Append events to the run's log. Each entry is a round, a kind and a text."""
        first = len(self.events) + 1
        events: list[Event] = []
        for round, kind, text in entries:
            if first + len(events) == _MOST_EVENTS + 1:
                events.append(Event(_MOST_EVENTS + 1, time, round, "warning", _FULL))
            if first + len(events) <= _MOST_EVENTS or kind in _ALWAYS_LOGGED:
                events.append(Event(first + len(events), time, round, kind, text))
        if events:
            with self._store.transaction():
                for event in events:
                    self._store.put_event(event)
                self._put_highest(self.highest)
            self.events = self.events + events

    def put_fault(self, fault: Fault, highest_opened: int, fired: bool) -> None:
        with self._store.transaction():
            self._store.put_fault(fault, fired)
            self._put_highest(highest_opened)
        with suppress(RunError):  # experiment.yaml is only a copy, and a resume rewrites it
            self._write_experiment()

    def _put_highest(self, round: int) -> None:
        self._store.put_note("highest", max(round, self._store.note("highest", 0)))

    def put_pace(self, pace: float | None) -> None:
        self._store.put_note("pace", pace)
        self.pace = pace

    def put_name(self, name: str | None) -> None:
        self.directory.write_summary(self.directory.summary().model_copy(update={"name": name}))
        self.problem = self.problem.named(name)
        with suppress(RunError):
            self._write_experiment()

    def _write_experiment(self) -> None:
        text = experiment_text(self.problem, self._store.faults()[0])
        self.directory.write(EXPERIMENT, text.encode())
