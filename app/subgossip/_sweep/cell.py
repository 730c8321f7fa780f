"""Runs a sweep's cell (one setting with one seed) on a worker that lacks the user's files."""

import math
import tempfile
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from subgossip._api import simulated
from subgossip._result import measures_of
from subgossip._sweep.schema import WORK
from subgossip._sweep.shared_work import SHARED_WORK
from subgossip_core.algorithms import catalog
from subgossip_core.arrays import Floats
from subgossip_core.engine import simulator
from subgossip_core.errors import OUT_OF_MEMORY, InputError, RunError
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_core.scoring.series import Series, stored_rounds
from subgossip_experiment.building.build import build
from subgossip_experiment.building.built import BuiltExperiment, plan_of
from subgossip_experiment.results.recent import recent_reward_ratios
from subgossip_experiment.results.record import RunRecord
from subgossip_experiment.schema.source import CLASS_KEYS, Source
from subgossip_readers.files import Files

_CURVE_POINTS = 200
# The comparator depends on the network only through the agents' names, and not on these others.
_NOT_OF_THE_COMPARATOR = "network", "algorithm", "feedback", "faults", "runtime"


@dataclass(frozen=True)
class Cell:
    """One setting of a sweep with one seed, which is the work that a worker is given."""

    key: str  # a digest of everything that affects its results
    place: dict[str, Any]  # its value of each grid key, and its seed
    experiment: dict[str, Any]
    shipped: dict[str, tuple[str, str, str]]  # by key: a file's digest and name, and a suffix

    @property
    def needs_main(self) -> bool:
        """Whether it has a plug-in from the caller's own script or notebook."""
        keys = (key.split(".") for key in CLASS_KEYS)
        return any(self.experiment[part][name].startswith("__main__:") for part, name in keys)

    def __str__(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.place.items())


def run_cell(cell: Cell, contents: dict[str, bytes]) -> dict[str, Any]:
    """Simulate a cell, and return its measures or error. `contents` holds its files by digest."""
    try:
        with tempfile.TemporaryDirectory(prefix="subgossip-") as folder, threadpool_limits(1):
            paths = {}
            for key, (digest, name, suffix) in cell.shipped.items():
                # A list's files share a folder, so that their agents keep their names.
                path = Path(folder, "listed" if key[-1].isdigit() else digest[:16], name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(contents[digest])
                paths[key] = f"{path}{suffix}"
            data = Source(cell.experiment, Files(Path(folder))).setting(paths).data
            return _simulate(cell, build(Source(data, Files(Path(folder))), SHARED_WORK))
    except (InputError, RunError) as error:
        return {"status": "failed", "error": str(error)}
    except MemoryError:
        return {"status": "failed", "error": OUT_OF_MEMORY}
    except Exception:
        return {"status": "failed", "error": traceback.format_exc()}


def _comparator(cell: Cell, problem: BuiltExperiment) -> BestFixed | None:
    """The comparator, which is found once for all the cells of a problem that this process runs.

    None if the reward or region is a plug-in without a file, whose code may have changed unseen.
    """
    built_in = {"reward": catalog.BUILT_IN["rewards"], "region": catalog.BUILT_IN["regions"]}
    for section, kinds in built_in.items():
        if cell.experiment[section]["kind"] not in kinds and f"{section}.kind" not in cell.shipped:
            return None
    settings = {
        key: value
        for key, value in (cell.experiment | cell.shipped).items()
        if key.partition(".")[0] not in _NOT_OF_THE_COMPARATOR
    }
    return SHARED_WORK(
        ["comparator", settings, problem.network.names],
        lambda _: simulator.prepare(problem, plan_of(problem)).best,
        problem.notes,
    )


def _simulate(cell: Cell, problem: BuiltExperiment) -> dict[str, Any]:
    stored = Series(stored_rounds(problem.experiment.rounds)[:, None].astype(float))
    marks = stored.thinned(_CURVE_POINTS).rounds
    readings: dict[int, Any] = dict.fromkeys(marks.tolist())
    record = simulated(problem, _comparator(cell, problem), readings, scores_only=True)
    costs = {name: [spent[name] for spent in readings.values()] for name in WORK}
    if record.series.best[-1] <= 0:
        raise RunError("the best fixed decision earned 0, so there is no ratio. Raise rounds.")
    curves = _curves(record) | costs
    outcome = {"status": "finished", "warnings": problem.notes.warnings, "curves": curves}
    return outcome | measures_of(record)


def _mean_over_agents(values: Floats) -> Floats:
    """The mean of each row, without the liars, whose values are NaN. NaN if no agent is left."""
    known = (~np.isnan(values)).sum(axis=1)
    means: Floats = np.nansum(values, axis=1) / np.where(known, known, np.nan)
    return means


def _curves(record: RunRecord) -> dict[str, list[float | None]]:
    """The measures over time. An undefined value, such as a ratio to 0, is None."""
    curve = record.series.thinned(_CURVE_POINTS)
    mean = _mean_over_agents(curve.rewards)
    curves: dict[str, Any] = {
        "round": curve.rounds,
        "seconds": curve.seconds,
        "reward_ratio": curve.ratios(mean),
        "recent_reward_ratio": _mean_over_agents(recent_reward_ratios(record, curve)),
        "worst_reward_ratio": curve.ratios(np.fmin.reduce(curve.rewards, axis=1)),
        "uniform_ratio": curve.ratios(curve.uniform),
        "regret": curve.best - mean,
        "alpha_regret": _mean_over_agents(curve.regrets(record.summary.alpha)),
        "consensus_error": curve.consensus_error,
    }
    for name in "regret", "alpha_regret":
        curves[f"{name}_per_round"] = curves[name] / curve.rounds
    return {
        name: [None if math.isnan(y) else y for y in ys.tolist()] for name, ys in curves.items()
    }
