"""Runs benchmark trials in alternation, and reports their results as ratios."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import psutil

COMMAND = [sys.executable, "-m", "subgossip"]
BLOCK = 32


def _short(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


@dataclass(frozen=True)
class Figure:
    what: str
    samples: Sequence[float]
    target: str
    detail: str
    unit: str = "×"

    def __str__(self) -> str:
        low, middle, high = (_short(pick(self.samples)) for pick in (min, median, max))
        spread = f"{middle} {self.unit} ({low} to {high})"
        return f"| {self.what} | {spread} | {self.target} | {self.detail} |"


def in_turn(repeats: int, trials: Mapping[str, Callable[[], Any]]) -> dict[str, list[Any]]:
    """Run the trials in alternation, so that drift in the machine's speed affects all alike."""
    samples: dict[str, list[Any]] = {name: [] for name in trials}
    for _ in range(repeats):
        for name, trial in trials.items():
            samples[name].append(trial())
    return samples


def ratio(
    what: str, ours: Sequence[float], base: Sequence[float], target: str, unit: str
) -> Figure:
    ratios = [one / other for one, other in zip(ours, base, strict=True)]
    return Figure(
        what, ratios, target, f"{_short(median(ours))} against {_short(median(base))} {unit}"
    )


def workload(
    agents: int, rounds: int, algorithm: str, items: int = 100, **runtime: Any
) -> dict[str, Any]:
    """Return an experiment that gossips every round: a graph cut, 16 edges per agent, on a ring."""
    return {
        "rounds": rounds,
        "network": {"agents": agents},
        "reward": {"data": "builtin:random", "items": items},
        "algorithm": {"preset": algorithm, "params": {"block": BLOCK, "gossip_steps": BLOCK}},
        "runtime": runtime,
    }


@dataclass(frozen=True)
class Measured:
    rate: float  # rounds a second
    megabytes: float  # the peak of all its processes together
    stored_megabytes: float


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="subgossip-bench-") as folder:
        yield Path(folder)


def watch(command: Sequence[str], folder: Path, **environment: str) -> tuple[float, float]:
    """Run a command to its end. Returns its seconds, and its processes' peak megabytes."""
    began, peaks = time.perf_counter(), {}
    with (folder / "output").open("w") as output:
        process = psutil.Popen(
            command,
            cwd=folder,
            env=os.environ | environment,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
        while process.poll() is None:
            with suppress(psutil.Error, OSError, IndexError):
                for each in (process, *process.children(recursive=True)):
                    status = Path(f"/proc/{each.pid}/status").read_text()
                    peaks[each.pid] = int(status.split("VmHWM:")[1].split()[0]) / 1024
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
    if process.wait():
        raise RuntimeError((folder / "output").read_text())
    return time.perf_counter() - began, sum(peaks.values())


def run(experiment: dict[str, Any], **environment: str) -> Measured:
    """Measure an experiment run by the command, with scoring, storing and the dashboard on."""
    with scratch() as folder:
        (folder / "experiment.yaml").write_text(json.dumps(experiment))
        _, megabytes = watch(
            [*COMMAND, "run", "experiment.yaml", "--out", "run", "--port", "0"],
            folder,
            **environment,
        )
        summary = json.loads((folder / "run" / "summary.json").read_text())
        stored = sum(path.stat().st_size for path in (folder / "run").iterdir()) / 2**20
    first = summary["agents"][0]
    if first["counts"]["messages"] != 2 * (experiment["rounds"] - BLOCK):
        raise RuntimeError("the workload did not gossip in every round after its first block")
    if (
        not any(first["decision"])
        or first["counts"]["projections"] < experiment["rounds"] // BLOCK - 1
    ):
        raise RuntimeError("the workload's decisions did not change")
    return Measured(summary["rounds_per_second"], megabytes, stored)
