"""100,000 simulated learners, with the default's own block length. It is run once."""

import json
from collections.abc import Iterator

from benchmarks.harness import COMMAND, Figure, scratch, watch

_EXPERIMENT = {
    "rounds": 1000,
    "network": {"topology": "random-regular", "agents": 100_000},
    "reward": {"data": "builtin:random", "items": 100},
    "runtime": {"simulate": True},
}


def measure(repeats: int) -> Iterator[Figure]:
    with scratch() as folder:
        (folder / "experiment.yaml").write_text(json.dumps(_EXPERIMENT))
        command = [*COMMAND, "run", "experiment.yaml", "--out", "run", "--port", "0"]
        seconds, megabytes = watch(command, folder)
        summary = json.loads((folder / "run" / "summary.json").read_text())
    speed = f"{summary['rounds_per_second']:.1f} rounds/s, and {seconds:.0f} s in all"
    yield Figure("100,000 learners: peak memory", [megabytes], "< 8,192", speed, "MiB")
    uniform = f"> {summary['uniform_ratio']:.3f}, uniform play's"
    yield Figure("their reward ratio", [summary["mean_reward_ratio"]], uniform, "1,000 rounds", "")
