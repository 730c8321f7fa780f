"""A run together with its directory. Each method leaves the directory fit to resume from."""

import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from subgossip_core.arrays import Indices
from subgossip_core.errors import InputError, RunError
from subgossip_core.runs.comparator import BestFixed
from subgossip_core.runs.fault_plan import FaultPlan
from subgossip_core.runs.faults import Fault
from subgossip_core.runs.orders import NO_MISSES, Outcome, Snapshot
from subgossip_core.runs.problem import Problem
from subgossip_core.runs.run import Checkpoint, Run, plan_of
from subgossip_core.runs.summarise import outline
from subgossip_core.runs.summary import OVER
from subgossip_core.runs.tally import Tally
from subgossip_core.storage.directory import (
    EXPERIMENT,
    PROBLEM,
    STORE,
    RunDirectory,
    experiment_text,
)
from subgossip_core.storage.record import stored_tally
from subgossip_core.storage.store import Event, Store

_MOST_EVENTS = 10_000
_ALWAYS_LOGGED = ("finished", "stopped", "failed", "death", "rollback", "warning")
_FULL = f"The log holds {_MOST_EVENTS:,} events. From here on it keeps failures and endings only."


def stored_plan(store: Store, problem: Problem) -> FaultPlan:
    faults, fired = store.faults()
    plan = FaultPlan(faults, problem.experiment.runtime.deadline_ms is not None)
    plan.fired = fired
    return plan


class Journal:
    """Methods are for one thread. Attributes are replaced whole, so any thread may read them."""

    def __init__(self, directory: RunDirectory, problem: Problem, store: Store) -> None:
        self.directory, self.problem, self._store = directory, problem, store
        self.plan = stored_plan(store, problem)
        self.events, self.epochs = store.events(), store.epochs()
        self.tally = stored_tally(store)
        self.series = store.series(len(problem.scored))
        self.pace: float | None = store.note("pace")
        self.highest: int = store.note("highest", 0)  # the highest round ever scored
        self.has_begun = False
        self.steady = threading.Lock()  # held while a rollback changes several attributes
        self._misses: list[Indices] = [NO_MISSES]

    @classmethod
    def create(cls, path: Path, problem: Problem, origin: str, time: float) -> "Journal":
        """`origin` lets a service recognise the runs of its own file."""
        directory, plan = RunDirectory.create(path), plan_of(problem)
        try:
            directory.write(PROBLEM, problem.pack())
            store = Store(path / STORE, "rwc")
            store.admit_readers()
            with store.transaction():
                store.put_note("origin", origin)
                store.put_note("created", time)
                store.put_note("pace", problem.experiment.runtime.max_rounds_per_second)
                for fault in plan.faults.values():
                    store.put_fault(fault)
            journal = cls(directory, problem, store)
            journal._write_experiment()
            directory.write_summary(outline(problem, plan))
        except BaseException:
            directory.unlock()
            raise
        return journal

    @classmethod
    def reopen(cls, path: Path) -> "Journal":
        directory = RunDirectory(path)
        directory.lock()
        try:
            summary = directory.summary()
            if summary.status == "finished":
                raise InputError(f"{path} has finished. To check it, use: subgossip replay {path}")
            store = Store(path / STORE)
            store.verify()
            store.checkpoint()
            store.admit_readers()
            journal = cls(directory, directory.problem(), store)
            outline(journal.problem, journal.plan)  # which fails here if a plug-in is gone
            journal._write_experiment()
            if summary.status in OVER:
                directory.write_summary(summary.model_copy(update={"status": "waiting"}))
        except BaseException:
            directory.unlock()
            raise
        return journal

    def close(self) -> None:
        try:
            self._store.close(settle=True)
        finally:
            self.directory.unlock()

    def prepare(self) -> None:
        """Find the best fixed decision, unless it is stored, and so make `run`."""
        best = self._store.note("best")
        self.run = Run(self.problem, self.plan, best and BestFixed(**best))
        if best is None:
            self._store.put_note("best", self.run.best)

    def begin_epoch(self) -> list[bytes]:
        """Go back to the checkpoint under a new epoch. Returns each process's state."""
        checkpoint = self._store.checkpoint()
        with self._store.transaction():
            self._store.begin_epoch(checkpoint.score.round if checkpoint else 0)
        series, epochs = self._store.series(len(self.problem.scored)), self._store.epochs()
        with self.steady:
            self.run.roll_back(checkpoint, series)
            self.series, self.epochs, self.has_begun = series, epochs, True
        self._misses = [NO_MISSES]
        return checkpoint.states if checkpoint else [b""] * self.problem.processes

    def score(self, barriers: list[list[Outcome]], time: float) -> None:
        self.run.record(barriers)
        self._misses += [
            each.misses for barrier in barriers for each in barrier if len(each.misses)
        ]
        round = self.run.scorer.score.round
        self.series = self.run.scorer.series(round)
        if round > self.highest:
            first, self.highest = self.highest + 1, round
            self.log(time, self.plan.happenings(first, round, self.problem.network))

    def keep(self, snapshots: list[Snapshot] | None) -> None:
        """Store the scores, and in the same transaction a checkpoint if there are snapshots."""
        store, tally = self._store, self.tally
        with store.transaction():
            store.extend(self.series, np.concatenate(self._misses))
            self._put_highest(self.highest)
            if snapshots:
                tally = Tally.join([snapshot.tally for snapshot in snapshots])
                store.put_note("tally", tally)
            if snapshots and snapshots[0].state:
                states = [snapshot.state for snapshot in snapshots]
                store.put_checkpoint(Checkpoint(self.run.scorer.score, states))
        self.tally, self._misses = tally, [NO_MISSES]

    def tidy(self) -> None:
        """A finished run needs no checkpoint."""
        self._store.drop_checkpoint()

    def log(self, time: float, happenings: Iterable[tuple[int, str, str]]) -> None:
        """Add events, each a round, a kind and a text."""
        first = len(self.events) + 1
        events: list[Event] = []
        for round, kind, text in happenings:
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
        with suppress(RunError):  # it is only a copy, and is written again at a resume
            self._write_experiment()

    def _put_highest(self, round: int) -> None:
        self._store.put_note("highest", max(round, self._store.note("highest", 0)))

    def put_pace(self, pace: float | None) -> None:
        self._store.put_note("pace", pace)
        self.pace = pace

    def _write_experiment(self) -> None:
        text = experiment_text(self.problem, self._store.faults()[0])
        self.directory.write(EXPERIMENT, text.encode())
