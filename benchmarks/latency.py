"""Measures how much time injected latency adds to a round."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from matplotlib.figure import Figure as Canvas

from benchmarks.harness import BLOCK, Figure, in_turn, run, workload

_ROUNDS = 320
_FIGURE = Path("sweeps/latency/latency.png")


def _round_ms(latency_ms: int) -> float:
    faults = [{"kind": "latency", "ms": latency_ms}] if latency_ms else []
    return 1000 / run(workload(8, _ROUNDS, "default") | {"faults": faults}).rate


def _draw(times: dict[str, list[float]]) -> None:
    canvas = Canvas(figsize=(5.2, 3.2), layout="constrained")
    axes, injected = canvas.subplots(), [int(ms) for ms in times]
    axes.plot(injected, [median(each) for each in times.values()], "o-", label="measured")
    axes.plot(injected, injected, ":", color="grey", label="the latency itself")
    axes.set(xlabel="latency on each link (ms)", ylabel="mean time of a round (ms)")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    _FIGURE.parent.mkdir(parents=True, exist_ok=True)
    canvas.savefig(_FIGURE, dpi=160)


def measure(repeats: int) -> Iterator[Figure]:
    times = in_turn(min(repeats, 3), {str(ms): partial(_round_ms, ms) for ms in (0, 5, 10, 20, 40)})
    _draw(times)
    gossiping = 1 - BLOCK / _ROUNDS  # the first block sends nothing
    clean = times.pop("0")
    for ms, slowed in times.items():
        added = [(one - other) / gossiping for one, other in zip(slowed, clean, strict=True)]
        detail = f"{median(slowed):.1f} against {median(clean):.1f} ms a round"
        yield Figure(f"{ms} ms on each link: added to a round", added, f"about {ms}", detail, "ms")
