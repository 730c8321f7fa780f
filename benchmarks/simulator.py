"""Compares whole simulated rounds with tvopt's gossip alone."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from tvopt import networks

from benchmarks.harness import Figure, in_turn, ratio, run, workload

_UNIT, _SECONDS = "rounds/s", 1.5


def _rate(step: Callable[[Any], Any], state: Any) -> float:
    began, rounds = time.perf_counter(), 0
    while (seconds := time.perf_counter() - began) < _SECONDS:
        state, rounds = step(state), rounds + 1
    return rounds / seconds


def tvopt_rate(agents: int, items: int) -> Callable[[], float]:
    ring = networks.Network(networks.circle_graph(agents))
    return partial(_rate, ring.consensus, np.random.default_rng(0).random((agents, items)).T)


def _compare(agents: int, rounds: int, target: str, repeats: int) -> Iterator[Figure]:
    default = workload(agents, rounds, "default", simulate=True)
    rates = in_turn(
        repeats,
        {
            "tvopt": tvopt_rate(agents, 100),
            "default": lambda: run(default).rate,
            "paper": lambda: run(workload(agents, rounds, "corollary-1", simulate=True)).rate,
            "numpy": lambda: run(default, NUMBA_DISABLE_JIT="1").rate,
        },
    )
    for what, ours, aim in (
        (f"simulator, {agents:,} learners, against tvopt", "default", target),
        ("the same without the extra `fast`", "numpy", "none"),
        ("the same with `corollary-1`", "paper", "none"),
    ):
        yield ratio(what, rates[ours], rates["tvopt"], aim, _UNIT)


def measure(repeats: int) -> Iterator[Figure]:
    yield from _compare(64, 10_000, "≥ 4", repeats)
    yield from _compare(1024, 2000, "≥ 10", repeats)
