"""Simulates a stored run again, with its faults and missed deadlines, and compares the numbers."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from subgossip_core.engine.simulator import simulate
from subgossip_core.errors import InputError
from subgossip_core.scoring.series import SECONDS_COLUMN
from subgossip_experiment.results.formats import STORE
from subgossip_experiment.results.record import read_record
from subgossip_experiment.results.store import Store
from subgossip_experiment.results.summarise import summarise
from subgossip_experiment.results.summary import Summary
from subgossip_experiment.results.writer import stored_plan

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Replay:
    """How far a stored run's numbers are from those of simulating it again."""

    rounds: int
    misses: int
    plays_differ_by: float
    totals_differ_by: float  # as a share of their size
    first_differing_round: int | None

    @property
    def same(self) -> bool:
        return self.plays_differ_by <= TOLERANCE and self.totals_differ_by <= TOLERANCE


def replay(path: Path) -> Replay:
    record = read_record(path)
    stored, problem = record.summary, record.problem
    if not stored.rounds:
        raise InputError(f"{path} has played no round yet. Go on with: subgossip resume {path}")
    with closing(Store(path / STORE)) as store:
        store.verify()
        plan, misses, best = stored_plan(store, problem), store.misses(), store.best()
    environment, totals = simulate(problem, plan, best, stored.rounds, misses)
    again = summarise(
        problem, environment, stored.status, environment.scorer.score, totals, with_proof=False
    )
    series = environment.scorer.series(stored.rounds)
    if not np.array_equal(series.rounds, record.series.rounds):
        raise InputError(f"{path / STORE} is damaged: some of its rounds are missing.")
    # Measured time cannot repeat, and older formats have none.
    both = (np.delete(each.rows, SECONDS_COLUMN, axis=1) for each in (series, record.series))
    by_round = _relative(*both).max(axis=1, initial=0)
    differing = series.rounds[~(by_round <= TOLERANCE)]
    at_the_end = _relative(_rewards(again), _rewards(stored))
    pairs = zip(stored.agents, again.agents, strict=True)
    decisions = [(old.decision, new.decision) for old, new in pairs]
    plays = [np.abs(np.subtract(old, new)).max() for old, new in decisions if old and new]
    return Replay(
        rounds=stored.rounds,
        misses=len(misses),
        plays_differ_by=float(np.max(plays)),
        totals_differ_by=float(np.max([*by_round, *at_the_end])),
        first_differing_round=int(differing[0]) if len(differing) else None,
    )


def _rewards(summary: Summary) -> np.ndarray:
    return np.array([agent.reward or 0.0 for agent in summary.agents])


def _relative(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    gaps: np.ndarray = np.abs(one - other) / np.maximum(np.abs(other), 1)
    return np.where(np.isnan(one) & np.isnan(other), 0, gaps)  # a liar has no score
