"""Compares rounds over gRPC with the message-passing baseline in floor.py."""

from collections.abc import Iterator

from benchmarks.floor import floor_rate
from benchmarks.harness import Figure, in_turn, ratio, run, workload

_UNIT = "rounds/s"


def measure(repeats: int) -> Iterator[Figure]:
    packed = {"processes": 2, "barrier_every": 32}
    rates = in_turn(
        repeats,
        {
            "each": lambda: run(workload(8, 1500, "corollary-1")).rate,
            "floor": floor_rate,
            "each, default": lambda: run(workload(8, 1500, "default")).rate,
            "packed": lambda: run(workload(8, 8000, "corollary-1", **packed)).rate,
            "packed, default": lambda: run(workload(8, 6000, "default", **packed)).rate,
        },
    )
    for what, ours, target in (
        ("8 learners, a process each, against the floor", "each, default", "≥ 0.75"),
        ("the same with `corollary-1`", "each", "none"),
        ("8 learners in 2 processes, `barrier_every: 32`", "packed, default", "≥ 10"),
        ("the same with `corollary-1`", "packed", "none"),
    ):
        yield ratio(what, rates[ours], rates["floor"], target, _UNIT)
