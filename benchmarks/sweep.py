"""Measures a sweep's time against its playing time, and its speed on two workers against one."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.harness import COMMAND, Figure, in_turn, ratio, scratch, watch, workload
from tests.support.needs import public_data

_CELLS, _ROUNDS = 24, 10_000
# Prints the CPU seconds of playing and scoring, of the call to `sweep`, and of the whole process.
_TIMED_SWEEP = """
import time
from subgossip import sweep
from subgossip_core.engine import simulator

playing, simulate = simulator.Timer(time.process_time), simulator.simulate
def timed(*arguments, **keywords):
    with playing:
        return simulate(*arguments, **keywords)
simulator.simulate = timed
call = simulator.Timer(time.process_time)
with call:
    table = sweep("sweep.yaml", workers=1, out="out")
assert list(table["status"]) == ["finished"] * 40
print(playing.seconds, call.seconds, time.process_time())
"""
_FORTY_SETTINGS = {
    "boost-monotone + ad-ftrl": {
        "algorithm": [{"reduction": "boost-monotone", "learner": "ad-ftrl"}],
        "algorithm.params.block": [4, 8, 16, 32],
        "algorithm.params.h": [4.0**power for power in range(-3, 7)],
    },
    "the default": {"algorithm.params.block": list(range(11, 51))},
}


def _cpu_seconds(grid: dict[str, Any]) -> list[float]:
    """Time a sweep on MovieLens with one seed, in a new process that runs every cell itself."""
    ratings = str(public_data("movielens/ratings.csv"))
    reward = {"kind": "facility-location", "data": ratings, "items": 200}
    plan = {"base": {"reward": reward, "region": {"total": 10}}, "grid": grid}
    with scratch() as folder:
        (folder / "sweep.yaml").write_text(json.dumps(plan))
        printed = subprocess.check_output(
            [sys.executable, "-W", "ignore", "-c", _TIMED_SWEEP], cwd=folder
        )
    return [*map(float, printed.split())]


def against_playing_time(repeats: int) -> Iterator[Figure]:
    trials = {name: partial(_cpu_seconds, grid) for name, grid in _FORTY_SETTINGS.items()}
    for name, samples in in_turn(min(repeats, 3), trials).items():
        playing, call, process = zip(*samples, strict=True)
        what = f"40 settings of {name} on MovieLens, against their playing time"
        yield ratio(what, call, playing, "≤ 1.3", "CPU s")
        yield ratio("the same with Python's start and imports", process, playing, "none", "CPU s")


def _cells_a_minute(workers: int) -> float:
    with scratch() as folder:
        plan = {"base": workload(64, _ROUNDS, "default"), "seeds": _CELLS}
        (folder / "sweep.yaml").write_text(json.dumps(plan))
        seconds, _ = watch([*COMMAND, "sweep", "sweep.yaml", "--workers", str(workers)], folder)
    return 60 * _CELLS / seconds


def _bare_cells_a_minute(processes: int) -> float:
    """Measure this machine's upper bound: independent simulations, without Dask or start-up."""
    experiment = workload(64, 3 * _ROUNDS, "default")
    code = f"import subgossip as s; print(s.simulate({experiment}).summary['rounds_per_second'])"
    started = [
        subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE)
        for _ in range(processes)
    ]
    return sum(float(process.communicate()[0]) for process in started) * 60 / _ROUNDS


def measure(repeats: int) -> Iterator[Figure]:
    yield from against_playing_time(repeats)
    trials = {str(n): partial(_cells_a_minute, n) for n in (1, 2)}
    trials |= {f"bare {n}": partial(_bare_cells_a_minute, n) for n in (1, 2)}
    rates = in_turn(min(repeats, 3), trials)
    what = f"a sweep of {_CELLS} cells on two workers against one, start-up and figures included"
    yield ratio(what, rates["2"], rates["1"], "≥ 1.7", "cells/min")
    what = "two bare simulations at once against one"
    yield ratio(what, rates["bare 2"], rates["bare 1"], "none", "cells/min")
