"""A run gives the same results as an undisturbed one, whichever of its processes dies."""

import shutil
import signal
import sqlite3
import time
from contextlib import closing

import pytest

import subgossip
from tests import soak
from tests.support.needs import ROOT
from tests.support.processes import CRAWL, free_port, wait_for
from tests.support.runs import assert_same_numbers

SLOW = {"rounds": 300, "network": {"agents": 3}, "runtime": CRAWL}


@pytest.mark.parametrize(
    ("blow", "moment"),
    [
        ("one agent", "mid-recovery"),
        ("all agents", "mid-checkpoint"),
        ("coordinator", "mid-checkpoint"),
        ("freeze", "any round"),
    ],
)
def test_a_run_that_is_killed_and_resumed_equals_an_undisturbed_run(shell, blow, moment):
    # An odd seed has compressed messages under way.
    soak.survive(shell, blow, moment, seed=1 if moment == "mid-checkpoint" else 2)


@pytest.mark.parametrize("algorithm", ["corollary-2", "corollary-4"])
def test_each_kill_fault_fires_once(shell, algorithm):
    clean = SLOW | {
        "algorithm": algorithm,
        "runtime": {"max_rounds_per_second": 100, "barrier_every": 16},
    }
    kills = [{"kind": "kill", "round": round, "agents": [round % 3]} for round in (1, 250, 252)]
    shell.run("run", shell.write(clean | {"faults": kills}), "--out", "run")
    assert_same_numbers(shell.summary(), subgossip.simulate(clean).summary)
    assert len(subgossip.load(shell.folder / "run").events.filter(kind="death")) == 3


def interrupted(shell, experiment=SLOW):
    process = shell.start("run", shell.write(experiment), "--out", "run")
    api = process.api()
    api.reaches(12)
    assert "in use by another process" in shell.run("resume", "run", code=2)
    agents = process.agents()
    process.popen.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert not any(agent.is_running() for agent in agents)
    return shell.folder / "run"


def test_ctrl_c_keeps_the_rounds_and_they_resume_elsewhere_without_the_data(shell):
    data = shutil.copy(ROOT / "examples/data/ratings.csv", shell.folder)
    experiment = SLOW | {
        "reward": {"kind": "facility-location", "data": data},
        "region": {"total": 4},
    }
    expected = subgossip.simulate(experiment).summary
    directory = interrupted(shell, experiment)
    stopped = shell.summary()
    assert stopped["status"] == "stopped"
    so_far = subgossip.simulate(experiment | {"rounds": stopped["rounds"]}).summary
    assert stopped["best_fixed"]["reward"] == pytest.approx(so_far["best_fixed"]["reward"])
    assert "the same" in shell.run("replay", "run")
    directory.rename(shell.folder / "moved")
    (shell.folder / "ratings.csv").unlink()
    assert shell.start("resume", "moved").hurried() == 0
    assert_same_numbers(shell.summary("moved"), expected)
    rollback = subgossip.load(shell.folder / "moved").events.filter(kind="rollback")
    assert list(rollback["round"]) == [stopped["rounds"]]


def test_a_damaged_store_is_named_and_a_changed_score_is_noticed(shell):
    store = interrupted(shell, SLOW | {"runtime": CRAWL | {"simulate": True}}) / "run.sqlite"
    with closing(sqlite3.connect(store)) as database, database:
        (row,) = database.execute("SELECT row FROM points WHERE round = 8").fetchone()
        database.execute("UPDATE points SET row = ? WHERE round = 8", [row[:-8] + bytes(8)])
    assert "differ, from round 8" in shell.run("replay", "run", code=1)
    whole = store.read_bytes()
    for damaged in (whole[: len(whole) // 2], b"not a database" * 99, b""):
        store.write_bytes(damaged)
        for command in ("resume", "replay"):
            output = shell.run(command, "run", code=2)
            assert "run.sqlite is damaged" in output
            assert "Traceback" not in output


def test_the_last_checkpoint_survives_a_full_disk(shell, small_disk):
    process = shell.start("run", shell.write(SLOW), "--out", "disk/run")
    process.says("Dashboard")
    wait_for(lambda: shell.summary("disk/run")["rounds"])
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(9 << 20))
    assert process.wait() == 1
    assert "cannot be written" in process.output
    assert "Traceback" not in process.output
    (small_disk / "filler").unlink()
    assert "the same" in shell.run("replay", "disk/run")
    assert shell.start("resume", "disk/run").hurried() == 0
    assert_same_numbers(shell.summary("disk/run"), subgossip.simulate(SLOW).summary)
    assert subgossip.load(small_disk / "run").events.filter(kind="rollback")["round"][0] > 0


def test_a_result_is_kept_when_only_its_report_does_not_fit(shell, small_disk):
    (small_disk / "filler").write_bytes(bytes(5 << 20))
    assert "The result is kept" in shell.run("run", "--simulate", "--out", "disk/run")
    assert shell.summary("disk/run")["status"] == "finished"


def test_a_suspended_coordinator_does_not_report_its_hosts_as_stalled(shell):
    experiment = SLOW | {
        "runtime": CRAWL | {"timeout_s": 2},
        "faults": [{"kind": "straggler", "ms": 1500, "rounds": [9, 9]}],
    }
    process = shell.start("run", shell.write(experiment), "--out", "run")
    process.api().reaches(8)
    process.popen.suspend()
    time.sleep(3)  # the fault itself
    process.popen.resume()
    assert process.hurried() == 0, process.output


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_agents_may_start_first_and_outlive_their_coordinator(shell, how):
    port, file = free_port(), shell.write(SLOW)
    agents = [shell.start("agent", "--coordinator", f"127.0.0.1:{port}") for _ in range(3)]
    agents[0].says("Waiting for the coordinator")
    first = shell.coordinator(file, port=port)
    first.api().reaches(12)
    first.popen.send_signal(how)
    assert first.wait() == (0 if how == signal.SIGTERM else -how)
    assert "Traceback" not in first.output
    api = shell.coordinator(file, port=port).api()
    assert_same_numbers(api.hurry().outcome(), subgossip.simulate(SLOW).summary)
    assert len(api.get("/api/runs").json()) == 1
    (rollback,) = (event for event in api.read("/log") if event["kind"] == "rollback")
    assert how == signal.SIGKILL or rollback["round"] >= 12
