"""Compares the cost of reading ten million ratings with that of reading one million."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.harness import COMMAND, Figure, in_turn, ratio, scratch, watch


def _write_ratings(path: Path, rows: int) -> None:
    """Write ratings shaped like MovieLens 10M: 140 per user, with skewed film popularity."""
    random = np.random.default_rng(0)
    columns = {
        "userId": np.sort(random.integers(rows // 140, size=rows)),
        "movieId": (10_000 * random.random(rows) ** 2).astype(int),
        "rating": random.integers(1, 11, rows) / 2,
        "timestamp": random.integers(10**9, 2 * 10**9, rows),
    }
    pl.DataFrame(columns).write_csv(path)


def measure(repeats: int) -> Iterator[Figure]:
    with scratch() as folder:
        trials = {}
        for name, rows in (("small.csv", 10**6), ("large.csv", 10**7)):
            _write_ratings(folder / name, rows)
            settings = "--set", "reward.kind=facility-location", "--set", f"reward.data={name}"
            trials[name] = partial(watch, [*COMMAND, "check", *settings], folder)
        samples = in_turn(min(repeats, 3), trials)
    (small, _), (large, megabytes) = (zip(*samples[name], strict=True) for name in trials)
    yield Figure("`check` on ten million ratings: time", large, "< 30", "the whole process", "s")
    yield Figure("the same: peak memory", megabytes, "< 2,048", "every item kept", "MiB")
    yield ratio("the same against one million: time", large, small, "about 10", "s")
