"""Compares a sweep's speed on two workers with its speed on one."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import COMMAND, Figure, in_turn, ratio, scratch, watch, workload

_CELLS, _ROUNDS = 24, 10_000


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
    trials = {str(n): partial(_cells_a_minute, n) for n in (1, 2)}
    trials |= {f"bare {n}": partial(_bare_cells_a_minute, n) for n in (1, 2)}
    rates = in_turn(min(repeats, 3), trials)
    what = f"a sweep of {_CELLS} cells on two workers against one, start-up and figures included"
    yield ratio(what, rates["2"], rates["1"], "≥ 1.7", "cells/min")
    what = "two bare simulations at once against one"
    yield ratio(what, rates["bare 2"], rates["bare 1"], "none", "cells/min")
