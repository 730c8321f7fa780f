"""A sweep on two workers, against one."""

import json
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import COMMAND, Figure, in_turn, ratio, scratch, watch, workload

_CELLS = 24


def _cells_a_minute(workers: int) -> float:
    with scratch() as folder:
        plan = {"base": workload(64, 10_000, "default"), "seeds": _CELLS}
        (folder / "sweep.yaml").write_text(json.dumps(plan))
        seconds, _ = watch([*COMMAND, "sweep", "sweep.yaml", "--workers", str(workers)], folder)
    return 60 * _CELLS / seconds


def measure(repeats: int) -> Iterator[Figure]:
    rates = in_turn(min(repeats, 3), {str(n): partial(_cells_a_minute, n) for n in (1, 2)})
    what = f"a sweep of {_CELLS} cells on two workers against one, start-up and figures included"
    yield ratio(what, rates["2"], rates["1"], "≥ 1.7", "cells/min")
