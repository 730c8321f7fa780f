"""Running and opening experiments from Python."""

import asyncio
import os
import tempfile
import threading
import time
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from subgossip._cpu_clock import cpu_clock
from subgossip._inputs import Experiment, source_of
from subgossip._result import Result
from subgossip_core.engine import simulator
from subgossip_core.errors import InputError, RunError
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_experiment.building.build import build
from subgossip_experiment.building.built import BuiltExperiment, plan_of
from subgossip_experiment.results.record import RunRecord, read_record
from subgossip_experiment.results.summarise import summarise

Folder = str | os.PathLike[str]


def simulate(
    experiment: Experiment = None,
    *,
    data: Any = None,
    network: Any = None,
    settings: Mapping[str, Any] | None = None,
    out: Folder | None = None,
) -> Result:
    """Run an experiment with every learner in this process.

    `experiment` is a file's path or a dict of the same keys, and by default the demo. `data` stands
    for `reward.data`: a path, an array, a data frame or a networkx graph, or a list with one for
    each agent. `network` stands for `network.file`. `settings` overrides keys, as in
    `{"region.total": 5}`. With `out`, a run directory is written there.

    >>> round(simulate({"rounds": 500}).mean_reward_ratio, 1)
    0.9
    """
    problem = _problem(experiment, data, network, {**(settings or {}), "runtime.simulate": True})
    with threadpool_limits(1):
        return Result(
            simulated(problem) if out is None else _run_on_coordinator(problem, Path(out))
        )


def run(
    experiment: Experiment = None,
    *,
    data: Any = None,
    network: Any = None,
    settings: Mapping[str, Any] | None = None,
    out: Folder | None = None,
) -> Result:
    """Like `simulate`, but on hosts: processes whose agents gossip over gRPC.

    It can be called inside a running event loop. If the run does not finish, it raises RunError.

    >>> run({"rounds": 100}, settings={"runtime.simulate": True})  # this setting starts no hosts
    <Result: finished after 100 rounds, ...>
    """
    problem = _problem(experiment, data, network, settings or {})
    for name in problem.spec.plugins:
        if name.startswith("__main__:") and not problem.experiment.runtime.simulate:
            raise InputError(f"hosts cannot import {name}. Move it to a module, or use simulate.")
    if out is not None:
        return Result(_run_on_coordinator(problem, Path(out)))
    with tempfile.TemporaryDirectory(prefix="subgossip-") as folder:
        return Result(_run_on_coordinator(problem, Path(folder) / "run"))


def load(directory: Folder) -> Result:
    """Open a run directory, whether or not its run has finished.

    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = simulate({"rounds": 100}, out=f"{folder}/run")
    ...     load(f"{folder}/run")
    <Result: finished after 100 rounds, ...>
    """
    return Result(read_record(Path(directory)))


def _problem(
    experiment: Experiment, data: Any, network: Any, settings: Mapping[str, Any]
) -> BuiltExperiment:
    if isinstance(data, list | tuple):
        data = [Path(part) if isinstance(part, str) else part for part in data]
    given = {} if data is None else {"reward.data": data}
    if network is not None:
        given |= {"network.topology": None, "network.agents": None, "network.file": network}
    paths = {key: Path(value) for key, value in given.items() if isinstance(value, str)}
    paths = {key: path for key, path in paths.items() if not str(path).startswith("builtin:")}
    problem = build(source_of(experiment, dict(settings) | given | paths))
    for warning in problem.notes.warnings:
        warnings.warn(warning, stacklevel=3)
    return problem


def simulated(
    problem: BuiltExperiment,
    best: BestFixed | None = None,
    readings: dict[int, Any] | None = None,
    scores_only: bool = False,
) -> RunRecord:
    """Simulate a whole run in memory, and return its record.

    `best` is the comparator, if it is known already. With `scores_only`, the summary has no
    selection, and no integer program tries to improve the comparator.
    """
    plan = plan_of(problem)
    best = best or simulator.prepare(problem, plan).best
    timer = simulator.Timer(cpu_clock)
    began = time.perf_counter()
    environment, totals = simulator.simulate(problem, plan, best, readings=readings, timer=timer)
    seconds, score = time.perf_counter() - began, environment.scorer.score
    extras = {"with_proof": not scores_only, "with_selection": not scores_only}
    summary = summarise(problem, environment, "finished", score, totals, **extras)
    summary.rounds_per_second, summary.cpu_seconds = score.round / seconds, timer.seconds
    return RunRecord(
        problem,
        environment.scorer.series(score.round),
        list(plan.faults.values()),
        events=[],
        epochs={1: 0},
        totals=totals,
        next_round=score.round + 1,
        pace=None,
        recent_speed=None,
        summarise=lambda: summary,
    )


def _run_on_coordinator(problem: BuiltExperiment, path: Path) -> RunRecord:
    """Run the experiment on a local coordinator, and raise RunError unless it finishes.

    The coordinator gets its own thread and event loop, since the caller's loop may be running.
    """
    interrupted = threading.Event()
    with ThreadPoolExecutor(1, "subgossip") as thread:
        try:
            record = thread.submit(asyncio.run, _drive(problem, path, interrupted)).result()
        finally:
            interrupted.set()
    if record.summary.status != "finished":
        raise RunError(f"the run {record.summary.status}: {record.summary.message}")
    return record


async def _drive(problem: BuiltExperiment, path: Path, interrupted: threading.Event) -> RunRecord:
    from subgossip._local import local_coordinator

    async with local_coordinator(path.parent, dashboard=None) as coordinator:
        live = await coordinator.queue.submit(problem, path)
        ended = asyncio.create_task(live.ended.wait())
        while not ended.done():
            await asyncio.wait([ended], timeout=0.1)
            if interrupted.is_set():
                live.controls.stop()
        return live.record()
