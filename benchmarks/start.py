"""How long the command takes to get going."""

import subprocess
import sys
import time
from collections.abc import Iterator
from statistics import median

import subgossip
from benchmarks.harness import COMMAND, Figure, in_turn, scratch


def _seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - began


def _first_round() -> float:
    """From the command to the event that is logged as round 1 opens."""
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
        },
    )
    bare = f"bare Python takes {median(times['python']):.2f} s"
    yield Figure("`subgossip --help`", times["help"], "< 0.5", bare, "s")
    yield Figure("the demo's first round", times["demo"], "< 8", "nine processes start", "s")
