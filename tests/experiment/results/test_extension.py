import asyncio
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest

import subgossip
from subgossip._cli.stored import extend
from subgossip._local import local_coordinator
from subgossip_core.engine.simulator import simulate
from subgossip_core.scoring import series
from subgossip_experiment.building.built import plan_of
from subgossip_experiment.building.horizon import with_horizon
from subgossip_experiment.results.directory import RunDirectory
from subgossip_experiment.results.formats import pack_problem
from subgossip_experiment.results.record import read_record
from subgossip_experiment.results.replay import replay
from subgossip_experiment.results.store import Store
from subgossip_experiment.results.summarise import summarise
from tests.support.needs import ROOT
from tests.support.runs import assert_same_numbers, problem_of

SMALL = {"rounds": 30, "network": {"agents": 3}, "reward": {"items": 12}, "region": {"total": 3}}
FAULTS = [{"kind": "loss", "rate": 0.3}, {"kind": "crash", "agents": [1], "rounds": [25, 30]}]


def resume(path):
    async def to_its_end():
        async with local_coordinator(path.parent, dashboard=None) as coordinator:
            await (await coordinator.queue.resume(path)).ended.wait()

    asyncio.run(to_its_end())
    return subgossip.load(path)


def assert_same_run(result, fresh):
    assert_same_numbers(result.summary, fresh.summary)
    assert result.summary["best_fixed"] == fresh.summary["best_fixed"]
    rows = [each._record.series.rows for each in (result, fresh)]
    if not result.summary["simulated"]:  # its time is measured
        rows = [np.delete(each, series.SECONDS_COLUMN, axis=1) for each in rows]
    np.testing.assert_allclose(*rows, 1e-9, 1e-9)


def test_an_extended_run_equals_a_fresh_one_with_its_stride_and_faults(tmp_path, monkeypatch):
    monkeypatch.setattr(series, "MOST_POINTS", 20)
    experiment, path = SMALL | {"faults": FAULTS}, tmp_path / "run"
    subgossip.simulate(experiment, out=path)
    extend(path, 70)
    assert_same_run(resume(path), subgossip.simulate(experiment | {"rounds": 70}))
    assert [fault.last for fault in read_record(path).faults] == [70, 30]
    assert replay(path).same
    extend(path, 70)  # as after a kill that came too late
    assert read_record(path).summary.status == "finished"
    with pytest.raises(subgossip.InputError, match="has played 70 rounds"):
        extend(path, 69)


def test_a_released_directory_is_extended_on_agent_processes(shell):
    with zipfile.ZipFile(ROOT / "tests/formats/1.zip") as archive:
        archive.extractall(shell.folder)
    fresh = subgossip.simulate(shell.folder / "finished/experiment.yaml", settings={"rounds": 130})
    assert "simulating 120 rounds again" in shell.run("resume", "finished", "--rounds", 130)
    assert_same_run(subgossip.load(shell.folder / "finished"), fresh)
    extend(shell.folder / "stopped", 130)
    assert replay(shell.folder / "finished").same
    assert replay(shell.folder / "stopped").same


def test_an_extension_keeps_the_missed_deadlines(tmp_path):
    path, misses = tmp_path / "run", np.array([[9, 0], [10, 3], [20, 1]])
    problem = problem_of(SMALL, runtime__deadline_ms=50, runtime__processes=3)
    subgossip.simulate(SMALL, out=path)
    run, totals = simulate(problem, plan_of(problem), misses=misses)
    directory = RunDirectory(path)
    directory.write("problem.npz", pack_problem(problem))
    directory.write_summary(summarise(problem, run, "finished", run.scorer.score, totals))
    with closing(sqlite3.connect(path / "run.sqlite")) as database, database:
        database.executemany("INSERT INTO misses VALUES (?, ?)", misses.tolist())
    extend(path, 40)
    found = replay(path)
    assert (found.same, found.misses, read_record(path).totals.late.sum()) == (True, 3, 3)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"algorithm": "corollary-1"}, "would change its constants: .*h"),
        ({"reward.schedule": "switch"}, "switch, is spread over the whole run"),
    ],
)
def test_a_run_that_depends_on_its_horizon_cannot_be_extended(settings, reason):
    with pytest.raises(subgossip.InputError, match=reason):
        with_horizon(problem_of(SMALL, **settings), 60)


def test_a_run_on_an_array_or_recorded_data_extends_only_to_the_datas_length():
    gains = np.random.default_rng(0).random((50, 3, 5)) * np.arange(1, 51)[:, None, None]
    linear = SMALL | {"reward": {"kind": "linear", "data": gains}}
    short, fresh = problem_of(linear), problem_of(linear, rounds=50)
    assert with_horizon(short, 50).spec.facts == fresh.spec.facts
    whole = problem_of(ROOT / "examples/recorded.yaml")
    length = whole.experiment.rounds
    part = problem_of(ROOT / "examples/recorded.yaml", rounds=length - 1)
    longer = with_horizon(part, length)
    assert (longer.spec.facts, longer.notes.lines) == (whole.spec.facts, whole.notes.lines)
    for problem, rounds in ((short, 51), (part, length + 1)):
        with pytest.raises(subgossip.InputError, match="cover only"):
            with_horizon(problem, rounds)


@pytest.mark.parametrize(
    ("owner", "step", "planned"),
    [
        (Store, "put_event", 30),
        (RunDirectory, "write_summary", 40),
        (Store, "drop_note", 40),
    ],
)
def test_an_extension_that_is_cut_short_loses_nothing(tmp_path, monkeypatch, owner, step, planned):
    def die(*_):
        raise KeyboardInterrupt

    path = tmp_path / "run"
    before = subgossip.simulate(SMALL, out=path)
    with monkeypatch.context() as patch:
        patch.setattr(owner, step, die)
        with pytest.raises(KeyboardInterrupt):
            extend(path, 40)
    left = subgossip.load(path)
    assert left.agents.equals(before.agents)
    assert (left.summary["planned_rounds"], replay(path).same) == (planned, True)
    if planned == 30:
        extend(path, 40)
    assert_same_run(resume(path), subgossip.simulate(SMALL | {"rounds": 40}))
    assert not list(path.glob(".*"))
