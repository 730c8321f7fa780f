"""What injected latency adds to a round."""

from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.harness import BLOCK, Figure, in_turn, run, workload

_ROUNDS = 320


def _round_ms(latency_ms: int) -> float:
    faults = [{"kind": "latency", "ms": latency_ms}] if latency_ms else []
    return 1000 / run(workload(8, _ROUNDS, "default") | {"faults": faults}).rate


def measure(repeats: int) -> Iterator[Figure]:
    times = in_turn(min(repeats, 3), {str(ms): partial(_round_ms, ms) for ms in (0, 5, 10, 20, 40)})
    gossiping = 1 - BLOCK / _ROUNDS  # the first block sends nothing
    clean = times.pop("0")
    for ms, slowed in times.items():
        added = [(one - other) / gossiping for one, other in zip(slowed, clean, strict=True)]
        detail = f"{median(slowed):.1f} against {median(clean):.1f} ms a round"
        yield Figure(f"{ms} ms on each link: added to a round", added, f"about {ms}", detail, "ms")
