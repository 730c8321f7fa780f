"""Whole simulated rounds, against tvopt's bare gossip and a bare sparse product."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from tvopt import networks

from benchmarks.harness import Figure, in_turn, ratio, run, workload

_UNIT, _SECONDS = "rounds/s", 1.5


def _rate(step: Callable[[Any], Any], state: Any) -> float:
    began, rounds = time.perf_counter(), 0
    while (seconds := time.perf_counter() - began) < _SECONDS:
        state, rounds = step(state), rounds + 1
    return rounds / seconds


def _compare(agents: int, rounds: int, target: str, repeats: int) -> Iterator[Figure]:
    ring = networks.Network(networks.circle_graph(agents))
    matrix, values = sparse.csr_array(ring.weights), np.random.default_rng(0).random((agents, 100))
    rates = in_turn(
        repeats,
        {
            "tvopt": lambda: _rate(ring.consensus, values.T),
            "ours": lambda: run(workload(agents, rounds, "corollary-1", simulate=True)).rate,
            "default": lambda: run(workload(agents, rounds, "default", simulate=True)).rate,
            "product": lambda: _rate(matrix.dot, values),
        },
    )
    ours = rates["ours"]
    yield ratio(
        f"simulator, {agents:,} learners, against tvopt", ours, rates["tvopt"], target, _UNIT
    )
    yield ratio("the same, against a bare sparse product", ours, rates["product"], "none", _UNIT)
    what = "the default algorithm there, against `corollary-1`"
    yield ratio(what, rates["default"], ours, "≥ 0.33", _UNIT)


def measure(repeats: int) -> Iterator[Figure]:
    yield from _compare(64, 10_000, "≥ 2", repeats)
    yield from _compare(1024, 2000, "≥ 5", repeats)
