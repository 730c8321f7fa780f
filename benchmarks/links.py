"""The virtual clock against real time over gRPC, the cost of that clock, and a fixed pace."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import subgossip
from benchmarks.harness import Figure, in_turn, ratio, workload

_DEMO = {"rounds": 60}
_NARROW = {"kind": "bandwidth", "kbit_per_s": 250}
_LATENCY = {"kind": "latency", "ms": 30, "jitter_ms": 10}
_STRAGGLER = {"kind": "straggler", "ms": 25, "agents": [0]}
_ALL = [_LATENCY, _STRAGGLER, _NARROW]
_CLOCKS = {
    "30 ± 10 ms of latency, a straggler of 25 ms, 250 kbit/s": {"faults": _ALL},
    "the same with `barrier_every: 20`": {"faults": _ALL, "runtime": {"barrier_every": 20}},
    "the same with `deadline_ms: 100`": {"faults": _ALL, "runtime": {"deadline_ms": 100}},
    "only 5 ms of latency": {"faults": [{"kind": "latency", "ms": 5}]},
}


def _seconds(play: Any, experiment: dict[str, Any]) -> float:
    return float(play(_DEMO | experiment).summary["seconds"])


def _simulating(experiment: dict[str, Any]) -> float:
    """The seconds that the simulator needs for the rounds."""
    return float(experiment["rounds"] / subgossip.simulate(experiment).summary["rounds_per_second"])


def measure(repeats: int) -> Iterator[Figure]:
    def real(experiment: dict[str, Any]) -> list[float]:
        return [_seconds(subgossip.run, experiment) for _ in range(repeats)]

    for what, experiment in _CLOCKS.items():
        virtual = [_seconds(subgossip.simulate, experiment)] * repeats
        yield ratio(f"virtual against real time: {what}", virtual, real(experiment), "≈ 1", "s")
    slow = [{"kind": "latency", "ms": 200}, _STRAGGLER | {"ms": 150}]
    paced = real({"faults": slow, "runtime": {"round_ms": 40}})
    what = "`round_ms: 40` under 200 ms of latency and a straggler of 150 ms, against its pace"
    yield ratio(what, paced, [0.04 * _DEMO["rounds"]] * repeats, "≈ 1", "s")
    exact, compressed = (real({"faults": [_NARROW], "gossip": each}) for each in ({}, {"bits": 4}))
    yield ratio("real time at 250 kbit/s: exact against `bits: 4`", exact, compressed, "> 1", "s")
    plain = workload(1024, 2000, "default")
    trials = {"plain": plain, "timed": plain | {"faults": _ALL}}
    times = in_turn(repeats, {name: partial(_simulating, each) for name, each in trials.items()})
    what = "time to simulate 1,024 agents with those three faults, against none"
    yield ratio(what, times["timed"], times["plain"], "≤ 2", "s")
