"""Measures how a run's cost grows with its rounds, learners and items."""

from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any

from benchmarks.harness import Figure, in_turn, ratio, run, workload


def measure(repeats: int) -> Iterator[Figure]:
    experiments: dict[str, Any] = {
        "packed": workload(1024, 1000, "default", processes=4, barrier_every=32),
        "short": workload(64, 2000, "default", simulate=True),
        "long": workload(64, 20_000, "default", simulate=True),
        "100": workload(100, 2000, "default", simulate=True),
        "1,000": workload(1000, 1000, "default", simulate=True),
        "10,000": workload(10_000, 1000, "default", simulate=True),
        "items": workload(100, 2000, "default", items=1000, simulate=True),
    }
    runs = in_turn(
        min(repeats, 3), {name: partial(run, each) for name, each in experiments.items()}
    )

    def of(name: str, measure: str) -> list[float]:
        return [getattr(each, measure) for each in runs[name]]

    for what, name in (("1,024 learners in 4 processes", "packed"), ("10,000 simulated", "10,000")):
        speed = f"{median(of(name, 'rate')):,.0f} rounds/s"
        yield Figure(
            f"{what}, 1,000 rounds: peak memory", of(name, "megabytes"), "< 4,096", speed, "MiB"
        )
    for what, size in (("memory", "megabytes"), ("run directory", "stored_megabytes")):
        yield ratio(
            f"20,000 rounds against 2,000: {what}",
            of("long", size),
            of("short", size),
            "≤ 1.2",
            "MiB",
        )
    for what, larger, smaller, target in (
        ("1,000 learners against 100", "1,000", "100", "≤ 12"),
        ("10,000 learners against 1,000", "10,000", "1,000", "≤ 12"),
        ("1,000 items against 100", "items", "100", "≤ 5"),
    ):
        times = ([1000 / rate for rate in of(name, "rate")] for name in (larger, smaller))
        yield ratio(f"{what}: time of a round", *times, target, "ms")
