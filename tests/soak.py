"""Kill and freeze processes at seeded moments, and check that results equal an undisturbed run's.

`python -m tests.soak 100` runs that many cases. The test suite runs one of each kind.
"""

import functools
import multiprocessing
import random
import signal
import sys
import tempfile
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil

import subgossip
from tests.support.processes import Shell, is_gone, wait_for
from tests.support.runs import assert_same_numbers

EXPERIMENT = {
    "rounds": 300,
    "network": {"agents": 4},
    "runtime": {"max_rounds_per_second": 50},
    "faults": [{"kind": "loss", "rate": 0.2, "rounds": [80, 220]}],
}
# Every other case has compressed messages under way, and a liar, when its processes are hit.
WITH_SLOW_LINKS = EXPERIMENT | {
    "gossip": {"bits": 4},
    "faults": [
        *EXPERIMENT["faults"],
        {"kind": "delay", "by": 3},
        {"kind": "lie", "agents": [1], "noise": 0.5, "rounds": [30, 150]},
    ],
}
# It changes no number, and keeps the run from ending before the blow. Then it is lifted.
BRAKE = {"id": 9, "kind": "straggler", "ms": 600, "agents": [0], "rounds": [200, 300]}
BLOWS = "one agent", "all agents", "coordinator", "freeze"
MOMENTS = "any round", "mid-checkpoint", "mid-recovery"


@functools.cache
def clean_summary(has_slow_links=False):
    return subgossip.simulate(WITH_SLOW_LINKS if has_slow_links else EXPERIMENT).summary


def _kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _await_moment(moment, shell, process, api, dice):
    api.reaches(dice.randrange(1, 190 if moment == "any round" else 60))
    if moment == "mid-checkpoint":
        writer, deadline = shell.folder / "run" / "run.sqlite-writer", time.monotonic() + 3
        while not writer.exists() and time.monotonic() < deadline:
            time.sleep(0.0002)  # SQLite has this file only while it writes
    elif moment == "mid-recovery":
        _kill(dice.choice(process.agents()))
        wait_for(lambda: "death" in api.kinds_logged())
        time.sleep(dice.uniform(0, 1))  # the moment itself, somewhere in the recovery


def survive(shell, blow, moment, seed):
    dice = random.Random(seed)
    has_slow_links = (seed + seed // 4) % 2 == 1  # so that each blow meets both
    experiment = WITH_SLOW_LINKS if has_slow_links else EXPERIMENT
    braked = experiment | {"faults": [*experiment["faults"], BRAKE]}
    process = shell.start("run", shell.write(braked), "--out", "run", "--stay")
    api = process.api()
    _await_moment(moment, shell, process, api, dice)
    agents = process.agents()
    if blow == "coordinator":
        _kill(process.popen)
        wait_for(lambda: all(map(is_gone, agents)))
        process.wait()
        process = shell.start("resume", "run", "--stay")
        api = process.api()
    elif blow == "freeze":
        seated = [a["name"] for a in api.agents() if a["process"] is not None]
        frozen, rollbacks = (
            psutil.Process(int(dice.choice(seated).split("/")[1])),
            api.kinds_logged().count("rollback"),
        )
        frozen.send_signal(signal.SIGSTOP)
        wait_for(lambda: all(not a["name"].endswith(f"/{frozen.pid}") for a in api.agents()))
        wait_for(lambda: api.kinds_logged().count("rollback") > rollbacks)
        frozen.send_signal(signal.SIGCONT)
    else:
        _kill(*(agents if blow == "all agents" else [dice.choice(agents)]))
    api.hurry().delete(f"/api/runs/latest/faults/{BRAKE['id']}").raise_for_status()
    assert_same_numbers(api.outcome(), clean_summary(has_slow_links))
    assert "rollback" in api.kinds_logged()
    assert api.read("/metrics")["rounds"] == list(range(1, 301))
    process.popen.send_signal(signal.SIGINT)
    assert process.wait() == 0, process.output
    assert "Traceback" not in process.output, process.output


def _case(seed):
    blow, moment = BLOWS[seed % 4], MOMENTS[seed % 3]
    with tempfile.TemporaryDirectory() as folder, Shell(Path(folder), warm=True) as shell:
        try:
            survive(shell, blow, moment, seed)
        except Exception:
            print(f"{seed}: {blow}, {moment}: FAILED\n{traceback.format_exc()}", flush=True)
            return False
    print(f"{seed}: {blow}, {moment}: same numbers", flush=True)
    return True


def main(count, first_seed=0):
    with ProcessPoolExecutor(3, multiprocessing.get_context("spawn")) as pool:
        survived = sum(pool.map(_case, range(first_seed, first_seed + count)))
    print(f"{survived} of {count} ended with the clean run's numbers.")
    return survived < count


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
