"""The driver's states, with a scripted backend, a real run directory and no socket."""

import asyncio
import math
from collections import Counter

import numpy as np
import pytest

from subgossip._api import simulated
from subgossip_coordinator.backends.base import HostLost, Stalled
from subgossip_coordinator.backends.simulator import SimulatorBackend
from subgossip_coordinator.runs import driver
from subgossip_coordinator.runs.driver import Driver
from subgossip_coordinator.runs.live import LiveRun
from subgossip_core.errors import OUT_OF_MEMORY, InputError, RunError
from subgossip_experiment.results.directory import RunDirectory
from subgossip_experiment.results.formats import REPORT
from subgossip_experiment.results.record import read_record
from subgossip_experiment.results.writer import RunWriter
from tests.support.runs import assert_same_numbers, problem_of

ROUNDS, BATCH, PATIENCE_S = 80, 10, 30


class ScriptedBackend:
    """The simulator, with a script for each method: at its nth call, raise this or call that."""

    batch_rounds = BATCH

    def __init__(self, live, **script):
        self._simulator, self._script = SimulatorBackend(live.score_writer.thread), script
        self.calls = Counter()

    def _follow(self, method):
        self.calls[method] += 1
        step = self._script.get(method, {}).get(self.calls[method])
        if isinstance(step, Exception):
            raise step
        if step:
            step()

    async def wait_for_hosts(self):
        self._follow("wait_for_hosts")

    async def assign(self, environment, epoch, states):
        self._follow("assign")
        await self._simulator.assign(environment, epoch, states)

    async def play(self, batches):
        self._follow("play")
        return await self._simulator.play(batches)

    async def snapshot(self, with_state):
        self._follow("snapshot")
        return await self._simulator.snapshot(with_state)

    def release(self):
        self._follow("release")


@pytest.fixture(autouse=True)
def no_checkpoints_by_the_clock(monkeypatch):
    monkeypatch.setattr(driver, "_CHECKPOINT_EVERY_S", math.inf)


@pytest.fixture
def a_checkpoint_at_every_barrier(no_checkpoints_by_the_clock, monkeypatch):
    monkeypatch.setattr(driver, "_CHECKPOINT_EVERY_S", -1)
    monkeypatch.setattr(driver, "_CHECKPOINT_SHARE", math.inf)


@pytest.fixture(scope="module")
def problem():
    return problem_of(rounds=ROUNDS, runtime__simulate=True, runtime__max_rounds_per_second=None)


@pytest.fixture(scope="module")
def undisturbed(problem):
    return simulated(problem)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run"


@pytest.fixture
def live(path, problem):
    return LiveRun("run", RunWriter.create(path, problem, origin="", time=0))


async def drive(live, backend):
    """Drive a run to its end, check that it released everything, and return its stored record."""
    await asyncio.wait_for(Driver(live, backend).drive(), PATIENCE_S)
    directory = RunDirectory(live.score_writer.writer.directory.path)
    directory.lock()
    directory.unlock()
    record = read_record(directory.path)
    assert live.ended.is_set()
    assert (live.status, live.message) == (record.summary.status, record.summary.message)
    assert backend is None or backend.calls["release"] == 1
    return record


async def resume(path):
    live = LiveRun("run", RunWriter.reopen(path))
    return await drive(live, ScriptedBackend(live))


async def until_paused(live):
    for earlier in ("waiting", "running"):
        await live.wait_while(earlier, PATIENCE_S)
    assert live.status == "paused"


def kinds(record):
    return [event.kind for event in record.events]


def assert_same_run(record, expected):
    assert_same_numbers(record.summary.model_dump(), expected.summary.model_dump())
    np.testing.assert_allclose(record.series.rows, expected.series.rows, rtol=1e-9, atol=1e-12)


async def test_a_run_finishes_with_the_simulators_numbers_and_a_report(live, path, undisturbed):
    record = await drive(live, ScriptedBackend(live))
    assert_same_run(record, undisturbed)
    assert kinds(record) == ["running", "finished"]
    assert (path / REPORT).exists()


async def test_a_pause_holds_the_run_at_a_barrier_until_it_is_resumed(live, path, undisturbed):
    backend = ScriptedBackend(live, play={3: lambda: live.controls.pause(True)})
    driving = asyncio.create_task(drive(live, backend))
    await until_paused(live)
    assert (live.round, backend.calls["play"], backend.calls["snapshot"]) == (3 * BATCH, 3, 1)
    with pytest.raises(InputError, match="in use"):
        RunDirectory(path).lock()
    live.controls.pause(False)
    record = await driving
    assert kinds(record) == ["running", "paused", "running", "finished"]
    assert_same_run(record, undisturbed)


async def test_a_paused_run_can_be_stopped(live):
    backend = ScriptedBackend(live, play={3: lambda: live.controls.pause(True)})
    driving = asyncio.create_task(drive(live, backend))
    await until_paused(live)
    live.controls.stop()
    record = await driving
    assert kinds(record) == ["running", "paused", "stopped"]
    assert record.summary.rounds == 3 * BATCH


async def test_a_run_stopped_while_queued_plays_nothing_and_can_be_resumed(live, path, undisturbed):
    live.controls.stop()
    record = await drive(live, None)
    assert (record.summary.status, record.summary.rounds, record.epochs) == ("stopped", 0, {})
    assert_same_run(await resume(path), undisturbed)


async def test_a_run_stopped_while_running_resumes_to_the_same_numbers(live, path, undisturbed):
    stopped = await drive(live, ScriptedBackend(live, play={3: live.controls.stop}))
    assert (stopped.summary.status, stopped.summary.rounds) == ("stopped", 3 * BATCH)
    record = await resume(path)
    assert record.epochs == {1: 0, 2: 3 * BATCH}
    assert_same_run(record, undisturbed)


@pytest.mark.parametrize(("method", "call"), [("assign", 1), ("play", 4), ("snapshot", 1)])
async def test_losing_a_host_before_any_checkpoint_restarts_with_the_same_results(
    live, undisturbed, method, call
):
    record = await drive(live, ScriptedBackend(live, **{method: {call: HostLost("It is gone.")}}))
    assert record.epochs == {1: 0, 2: 0}
    assert_same_run(record, undisturbed)


@pytest.mark.usefixtures("a_checkpoint_at_every_barrier")
@pytest.mark.parametrize("method", ["play", "snapshot"])
async def test_losing_a_host_rolls_back_to_the_checkpoint_with_the_same_results(
    live, undisturbed, method
):
    record = await drive(live, ScriptedBackend(live, **{method: {4: HostLost("It is gone.")}}))
    assert record.epochs == {1: 0, 2: 3 * BATCH}
    assert kinds(record) == ["running", "rollback", "running", "finished"]
    assert_same_run(record, undisturbed)


async def test_five_rollbacks_without_progress_fail_the_run(live):
    backend = ScriptedBackend(live, play=dict.fromkeys(range(1, 20), HostLost("It is gone.")))
    summary = (await drive(live, backend)).summary
    assert summary.status == "failed"
    assert summary.message == "5 rollbacks in a row got no further. It is gone."
    assert backend.calls["play"] == 1 + 5  # the first opened new rounds


async def test_progress_resets_the_count_of_failed_rollbacks(live, undisturbed):
    deaths = dict.fromkeys([*range(1, 6), *range(7, 12)], HostLost("It is gone."))
    record = await drive(live, ScriptedBackend(live, play=deaths))
    assert record.epoch == 1 + len(deaths)
    assert_same_run(record, undisturbed)


async def test_a_stall_stops_the_run_and_it_resumes_to_the_same_numbers(live, path, undisturbed):
    summary = (await drive(live, ScriptedBackend(live, play={4: Stalled("No word.")}))).summary
    assert (summary.status, summary.message, summary.rounds) == ("stopped", "No word.", 3 * BATCH)
    assert_same_run(await resume(path), undisturbed)


@pytest.mark.parametrize(
    ("error", "message"), [(RunError("It broke."), "It broke."), (MemoryError(), OUT_OF_MEMORY)]
)
async def test_an_explained_error_fails_the_run_without_a_traceback(live, error, message):
    summary = (await drive(live, ScriptedBackend(live, play={4: error}))).summary
    assert (summary.status, summary.message, summary.rounds) == ("failed", message, 3 * BATCH)


@pytest.mark.parametrize("method", ["wait_for_hosts", "assign", "play", "snapshot", "release"])
async def test_an_unexpected_exception_fails_the_run_and_releases_its_directory(
    live, path, undisturbed, method
):
    summary = (await drive(live, ScriptedBackend(live, **{method: {1: KeyError("odd")}}))).summary
    assert summary.status == "failed"
    assert "Traceback" in summary.message
    assert "KeyError: 'odd'" in summary.message
    assert_same_run(await resume(path), undisturbed)
