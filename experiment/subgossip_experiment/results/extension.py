"""Extends a stored run to more rounds, which `resume` then plays.

A finished run keeps no learner state, and its series and best fixed decision depend on the number
of rounds. So the rounds already played are simulated again in memory, for the new number. One
transaction then stores them with a checkpoint, and `pending.py` updates the other files.
"""

from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from subgossip_core.arrays import Indices
from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.environment import Checkpoint, Environment
from subgossip_core.engine.host import Host
from subgossip_core.engine.lockstep import play_in_step
from subgossip_core.engine.simulator import BATCH_ROUNDS
from subgossip_core.engine.totals import Totals
from subgossip_core.errors import InputError, plural
from subgossip_core.scoring.series import SECONDS_COLUMN, Series
from subgossip_experiment.building.horizon import carried_faults, with_horizon
from subgossip_experiment.results import pending
from subgossip_experiment.results.directory import RunDirectory
from subgossip_experiment.results.formats import STORE, Event, stored
from subgossip_experiment.results.replay import TOLERANCE
from subgossip_experiment.results.store import Store
from subgossip_experiment.results.summarise import outline
from subgossip_experiment.results.summary import Summary
from subgossip_experiment.results.writer import stored_plan


class Extension:
    """The extension of a stored run to `rounds`. It holds the run's lock until it is closed."""

    def __init__(self, path: Path, rounds: int) -> None:
        """Open the run. Raises InputError with the reason if it cannot be extended."""
        with ExitStack() as stack:
            self._directory = directory = stack.enter_context(RunDirectory(path).locked())
            directory.summary()  # raises InputError if this is not a run directory
            self._store = stack.enter_context(closing(Store(path / STORE)))
            self._store.verify()
            pending.settle(directory, self._store)
            self.summary, self._problem = directory.summary(), directory.problem()
            self.is_needed = rounds != self._problem.experiment.rounds
            if self.is_needed and rounds <= self.summary.rounds:
                played = plural(self.summary.rounds, "round")
                raise InputError(
                    f"--rounds is {rounds:,}, but {path} has played {played}. Raise it."
                )
            self._longer = self._problem
            try:
                if self.is_needed:
                    self._longer = with_horizon(self._problem, rounds)
            except InputError as error:
                raise self._refusal(str(error), rounds) from None
            self.close = stack.pop_all().close

    def _refusal(self, reason: str, rounds: int) -> InputError:
        return InputError(
            f"{self._directory.path} cannot be extended: {reason} "
            f"Start a new run of its experiment, with --set rounds={rounds}."
        )

    def carry_out(self, time: float) -> None:
        """Store the run as stopped, with the new number of rounds. A failure changes nothing."""
        store, longer, played = self._store, self._longer, self.summary.rounds
        plan = stored_plan(store, self._problem)
        for fault in carried_faults(list(plan.faults.values()), self._problem, longer):
            plan.put(fault)
        environment, misses = Environment(longer, plan), store.misses()
        hosts = _play_again(environment, played, misses)
        if played and not _earned_the_same(environment, self.summary):
            reason = "playing its rounds again gives other numbers. Was a plug-in changed?"
            raise self._refusal(reason, environment.rounds)
        if played and not longer.experiment.runtime.simulate:
            if (before := store.totals()) is not None:
                _keep_waits(hosts, before)
            _keep_seconds(environment, store.series(len(longer.scored)))
        snapshots = [host.snapshot() for host in hosts]
        text = (
            f"Extended to {environment.rounds:,} rounds. The first {played:,} were simulated again."
        )
        changes = {"status": "stopped", "message": text, "planned_rounds": environment.rounds}
        changes["algorithm"] = outline(longer, plan).algorithm
        with pending.replacing(
            self._directory, store, longer, self.summary.model_copy(update=changes)
        ):
            store.replace_series(environment.scorer.series(played), played)
            store.put_note("best", stored(environment.best))
            store.put_note("tally", stored(Totals.join([each.totals for each in snapshots])))
            store.put_checkpoint(
                Checkpoint(environment.scorer.score, [each.state for each in snapshots])
            )
            for fault in plan.faults.values():
                store.put_fault(fault, fault.id in plan.fired)
            store.put_event(Event(len(store.events()) + 1, time, played, "extended", text))


def _play_again(environment: Environment, rounds: int, misses: Indices) -> list[Host]:
    """Simulate the first `rounds` rounds with a host for each process, and return the hosts."""
    hosts = [
        host_for(environment.assignment(process))
        for process in range(environment.problem.processes)
    ]
    while environment.opened < rounds:
        batches = environment.open(min(BATCH_ROUNDS, rounds - environment.opened))
        due = misses[(misses[:, 0] >= batches[0].first) & (misses[:, 0] <= batches[0].last)]
        environment.record([play_in_step(hosts, [batch._replace(misses=due) for batch in batches])])
    return hosts


def _earned_the_same(environment: Environment, summary: Summary) -> bool:
    rewards = np.array([summary.agents[id].reward for id in environment.problem.scored], float)
    again = environment.scorer.score.totals[2:]
    return bool((np.isclose(again, rewards, TOLERANCE, TOLERANCE) | np.isnan(rewards)).all())


def _keep_seconds(environment: Environment, before: Series) -> None:
    """Put the measured times into the new series, whose points may be at other rounds."""
    scorer = environment.scorer
    series, known = scorer.series(scorer.score.round), ([0, *before.rounds], [0, *before.seconds])
    series.rows[:, SECONDS_COLUMN] = np.interp(series.rounds, *known)
    scorer.restore(replace(scorer.score, seconds=float(known[1][-1])), series)


def _keep_waits(hosts: list[Host], before: Totals) -> None:
    """Copy the time waited on each link to the hosts, since a simulation cannot measure it."""
    waits = np.zeros(hosts[0].links.network_edges)
    waits[before.edges] = before.wait_ms
    for host in hosts:
        links, counter = host.links, host.state.counter
        host.state.clock.waited_ms.fill(0)
        counter.waited_s[links.homes] = waits[links.outward] * counter.exchanges / 1000
