"""Measures the command's start-up time."""

import subprocess
import sys
import time
from collections.abc import Iterator
from statistics import median

import subgossip
from benchmarks.harness import COMMAND, Figure, in_turn, ratio, scratch


def _seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - began


def _eight_interpreters() -> float:
    began = time.perf_counter()
    for process in [
        subprocess.Popen([sys.executable, "-c", "import grpc, numpy"]) for _ in range(8)
    ]:
        process.wait()
    return time.perf_counter() - began


def _first_round() -> float:
    """Return the seconds from starting the command to the start of round 1."""
    with scratch() as folder:
        began = time.time()
        _seconds(
            [*COMMAND, "run", "--set", "rounds=2000", "--out", str(folder / "run"), "--port", "0"]
        )
        events = subgossip.load(folder / "run").events
        return float(events.filter(kind="running")["time"][0]) - began


def measure(repeats: int) -> Iterator[Figure]:
    times = in_turn(
        repeats,
        {
            "python": lambda: _seconds([sys.executable, "-c", "pass"]),
            "help": lambda: _seconds([*COMMAND, "--help"]),
            "demo": _first_round,
            "eight": _eight_interpreters,
        },
    )
    bare = f"bare Python takes {median(times['python']):.2f} s"
    yield Figure("`subgossip --help`", times["help"], "< 0.5", bare, "s")
    what = "the demo's first round, against eight interpreters that import grpc and numpy"
    yield ratio(what, times["demo"], times["eight"], "≤ 1.5", "s")
