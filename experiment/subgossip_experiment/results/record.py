"""A snapshot of a run, from which results, pages and reports are made."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from subgossip_core.engine.totals import Totals
from subgossip_core.faults.fault import Fault
from subgossip_core.faults.plan import FaultPlan
from subgossip_core.regions.base import Quotas
from subgossip_core.scoring.series import Series
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.results.assumptions import qualified
from subgossip_experiment.results.directory import RunDirectory
from subgossip_experiment.results.formats import STORE, Event
from subgossip_experiment.results.pending import decided
from subgossip_experiment.results.store import Store
from subgossip_experiment.results.summary import Summary


@dataclass(frozen=True, eq=False)
class RunRecord:
    """A view of a run at one moment, which has the same form for a live run and a stored one."""

    problem: BuiltExperiment
    series: Series
    faults: list[Fault]
    events: list[Event]
    epochs: dict[int, int]  # the round from which each epoch (start or rollback) continued
    totals: Totals | None  # as of the last checkpoint
    next_round: int  # where a fault that is added now would start
    pace: float | None
    recent_speed: float | None  # in rounds a second
    summarise: Callable[[], Summary]  # called lazily, since it is slow for a large network
    quotas: Quotas | None = None  # of the region, while the run is played

    @cached_property
    def summary(self) -> Summary:
        return self.summarise()

    @cached_property
    def checked_summary(self) -> Summary:
        """The summary, without any guarantee that an earlier version stored for a lossy run."""
        return qualified(self.summary, self.problem, self.faults, self.totals)

    @property
    def epoch(self) -> int:
        return max(self.epochs, default=0)

    def liars(self, until: int) -> set[int]:
        """The agents that have lied in any round up to `until`, and so are left out of scores."""
        plan = FaultPlan(self.faults, has_deadline=False)
        firsts = plan.first_lies(np.arange(self.problem.network.agents))
        return set(np.flatnonzero(firsts <= until).tolist())

    def still_true(self, epoch: int, round: int) -> int:
        """The last round, up to `round`, whose scores from `epoch` no later rollback has undone."""
        return min([round, *(start for later, start in self.epochs.items() if later > epoch)])


def read_record(path: Path) -> RunRecord:
    """Read a stored run. This takes no lock, and works without the run's plug-ins."""
    directory = RunDirectory(path)
    summary, problem = directory.summary(), directory.problem()
    # Not read-only: after a crash, SQLite must undo the write that was under way.
    with closing(Store(path / STORE)) as store, store.transaction():
        summary, problem = decided(directory, store) or (summary, problem)
        return RunRecord(
            problem,
            store.series(len(problem.scored)).between(0, summary.rounds),
            store.faults()[0],
            store.events(),
            store.epochs(),
            store.totals(),
            summary.rounds + 1,
            store.note("pace"),
            None,
            lambda: summary,
        )
