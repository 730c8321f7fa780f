"""Expands a sweep file into its cells, and checks each before any is run."""

import hashlib
import importlib.util
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from subgossip._sweep.cell import Cell
from subgossip._sweep.constants import AlgorithmConstants, Values, in_words
from subgossip._sweep.points import Variant, axes_of
from subgossip._sweep.schema import COSTS, CURVES, LABELS, MEASURES, MOST_CELLS, Figure, SweepFile
from subgossip._sweep.shared_work import SHARED_WORK
from subgossip._sweep.tuning import AUTO, TRIALS, Tuning, tuning_seeds
from subgossip_core import VERSION
from subgossip_core.algorithms import catalog
from subgossip_core.errors import InputError, TooLarge, blaming, plural, suggest
from subgossip_core.network.weights import WEIGHT_RULES
from subgossip_experiment.building.agent_files import telling_parts
from subgossip_experiment.building.build import build
from subgossip_experiment.building.memory import refuse_beyond_memory
from subgossip_experiment.building.warnings_before_run import memory_needed
from subgossip_experiment.schema.source import CLASS_KEYS, DATA_KEYS, Source, scheduled_files
from subgossip_readers.validation import validate


def require_dask() -> None:
    if not importlib.util.find_spec("distributed"):
        raise InputError("sweeps need Dask: pip install 'subgossip[sweep]'")


def local_workers(asked: int | None, cells: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(asked or cores or 1, cells))


def _cell(
    place: dict[str, Any], experiment: dict[str, Any], shipped: dict[str, Any], seed: int
) -> Cell:
    seeded = experiment | {"seed": seed}
    identity = json.dumps([VERSION, seeded, shipped], sort_keys=True).encode()
    return Cell(hashlib.sha256(identity).hexdigest()[:20], place | {"seed": seed}, seeded, shipped)


@dataclass(frozen=True)
class Tuned:
    """A setting whose constants are chosen by trials."""

    name: str
    tuning: Tuning
    first: int  # the index of its first cell in the sweep
    untuned: Cell

    def cell(self, values: Values, seed: int) -> Cell:
        """The cell that runs this setting with these constants."""
        experiment, place = self.untuned.experiment, self.untuned.place
        params = experiment["algorithm"].get("params", {}) | values
        experiment = experiment | {"algorithm": experiment["algorithm"] | {"params": params}}
        place = place | {"tuned": in_words(values) or None}
        return _cell(place, experiment, self.untuned.shipped, seed)


@dataclass(frozen=True)
class Sweep:
    """A sweep file expanded into its cells, with the files that they need."""

    axes: dict[str, list[Any]]  # the values of each key, as the table shows them
    seeds: list[int]
    cells: list[Cell]
    figures: list[Figure]
    columns: list[str]  # the measures that the summary tables show, if the sweep chooses them
    files: dict[str, Path]  # by the digest of their content
    _settings: list[Source]  # one for each point of the grid
    tuned: list[Tuned] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, source: Source) -> "Sweep":
        with source.locating():
            written = validate(SweepFile, source.data)
            variants = Variant.all_of(written)
            asked = range(written.seeds) if isinstance(written.seeds, int) else written.seeds
            count = written.seeds if isinstance(written.seeds, int) else len(written.seeds)
            size = count * sum(variant.size for variant in variants)
            if size > MOST_CELLS:
                raise InputError(
                    f"the sweep has {size:,} cells, and the limit is {MOST_CELLS:,}. Use fewer "
                    "values or seeds.",
                    "grid",
                )
            if written.trials is not None and all(one.tune != AUTO for one in variants):
                message = "trials is set, but it applies only with tune: auto. Remove it."
                raise InputError(message, "trials")
            axes = axes_of(variants)
            figures = written.figures or _default_figures(axes)
            _check_figures(figures, axes)
            plan = cls(axes, list(dict.fromkeys(asked)), [], figures, _columns(written), {}, [])
            digests: dict[Path, str] = {}
            base = _base(written, source)
            for variant in variants:
                for place, setting in variant.points(base):
                    plan._add(place, setting, digests)
                    if variant.tune is not None:
                        plan._add_tuning(variant, setting, written.trials or TRIALS)
            if plan.trials > MOST_CELLS:
                raise InputError(
                    f"tuning takes {plan.trials:,} trials, and the limit is {MOST_CELLS:,}. "
                    "Tune fewer settings, or try fewer values.",
                    "tune",
                )
        return plan

    @property
    def trials(self) -> int:
        return sum(setting.tuning.trials for setting in self.tuned)

    def with_winners(self, winners: list[Values | None]) -> "Sweep":
        """The sweep in which each of `tuned` has its winning constants, if it has any."""
        cells = list(self.cells)
        for setting, winner in zip(self.tuned, winners, strict=True):
            for index, seed in enumerate(self.seeds, setting.first):
                cells[index] = setting.cell(winner or {}, seed)
        return replace(self, cells=cells)

    def _add_tuning(self, variant: Variant, setting: Source, trials: int) -> None:
        """Plan the tuning of the setting that was added last."""
        assert variant.tune is not None
        seeds, first = tuning_seeds(self.seeds), len(self.cells) - len(self.seeds)
        try:
            problem = build(replace(setting, data=setting.data | {"seed": seeds[0]}), SHARED_WORK)
        except TooLarge:
            raise
        except InputError as error:  # its cells fail with this error, as in a sweep without tune
            self.warnings.append(f"{error} So this setting is not tuned.")
            return
        try:
            tuning = Tuning.of(variant.tune, AlgorithmConstants.of(problem), seeds, trials)
        except InputError as error:
            raise InputError(f"{setting.name}: {error}", *variant.tune_key, *error.key) from None
        if tuning is not None:
            self.tuned.append(Tuned(setting.name, tuning, first, self.cells[first]))
            # Until `with_winners` replaces them, they must not pass for the untuned cells.
            self.cells[first:] = [replace(c, key=f"{c.key}-to-tune") for c in self.cells[first:]]
            return
        # Under the sweep's own `tune`, it is no surprise that the default has nothing to tune.
        is_built_in = problem.spec.learner in catalog.BUILT_IN["learners"]
        if variant.has_own_tune or variant.name is None or not is_built_in:
            self.warnings.append(
                f"{setting.name}: tune: auto found nothing to tune. It searches the positive "
                "numbers that algorithm.params can override and has not set."
            )

    def _add(self, place: dict[str, Any], setting: Source, digests: dict[Path, str]) -> None:
        experiment, shipped = setting.experiment().plain(), {}
        experiment.pop("name", None)  # it changes no number, so it is no part of a cell's key
        for key, path, name, suffix in _files_of(experiment, setting):
            if path not in digests:
                with path.open("rb") as file:
                    digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
            self.files[digests[path]] = path
            shipped[key] = digests[path], name, suffix
        self._settings.append(setting)
        self.cells.extend(_cell(place, experiment, shipped, seed) for seed in self.seeds)

    def footprint(self, workers: int) -> tuple[int, list[InputError]]:
        """Return the most memory that a cell needs, and the errors of settings that cannot run.

        Raises TooLarge if `workers` such cells would not fit in memory together.
        """
        most, errors = 0, []
        for setting in self._settings:
            try:
                most = max(most, memory_needed(build(setting, SHARED_WORK)))
            except TooLarge:
                raise
            except InputError as error:
                errors.append(error)
        what = f"this sweep, on {plural(workers, 'worker')},"
        refuse_beyond_memory(workers * most, what, "Use fewer workers, or smaller settings.")
        return most, errors


def _base(written: SweepFile, source: Source) -> Source:
    with blaming("base"):
        if isinstance(written.base, str):
            return Source.of_file(source.files.path(written.base))
        return Source(Source.tidy(written.base), source.files)


def _files_of(experiment: dict[str, Any], setting: Source) -> Iterator[tuple[str, Path, str, str]]:
    """Yield (key, path, file name on a worker, ":Class" or "") for each file that is named."""
    for key, graph in scheduled_files(experiment).items():
        path = setting.files.path(graph)
        yield key, path, path.name, ""
    for key in (*DATA_KEYS, *CLASS_KEYS):
        section, name = key.split(".")
        value = experiment[section].get(name)
        if isinstance(value, list) and key == "reward.data":
            paths = [*map(setting.files.path, value)]
            # Agents are named after their files, and after the folders that tell those apart.
            for place, part in enumerate(telling_parts(paths)):
                yield f"{key}.{place}", paths[place], part.as_posix(), ""
        if not isinstance(value, str):
            continue
        if key in CLASS_KEYS:
            if file := catalog.plugin_file(value, setting.files.base):
                path = setting.files.path(file[0])
                yield key, path, path.name, f":{file[1]}"
        elif not value.startswith("builtin:") and value.lower() not in WEIGHT_RULES:
            path = setting.files.path(value)
            yield key, path, path.name, ""


def _columns(written: SweepFile) -> list[str]:
    for place, name in enumerate(written.columns or ()):
        if name not in MEASURES:
            message = f"columns[{place}] is {name}, which is not a measure."
            raise InputError(f"{message} {suggest(name, MEASURES)}", "columns", place)
    return [*dict.fromkeys(written.columns or ())]


def _default_figures(axes: dict[str, list[Any]]) -> list[Figure]:
    """One figure of the reward ratio, against the first swept key with numbers, or else the first.

    The next two swept keys give its lines and its panels. If no key is swept, x is the round.
    """
    numeric = [key for key, values in axes.items() if not any(isinstance(v, str) for v in values)]
    x, by, panels, *_ = [*dict.fromkeys([*numeric[:1], *axes]), None, None, None]
    return [Figure(name="reward-ratio", x=x or "round", by=by, panels=panels)]


def _check_figures(figures: list[Figure], axes: dict[str, list[Any]]) -> None:
    for place, figure in enumerate(figures):
        ys = CURVES if figure.x == "round" else LABELS if figure.x in COSTS else MEASURES
        allowed = {"x": [*axes, *MEASURES, "round"], "y": [*ys], "by": [*axes], "panels": [*axes]}
        for key, known in allowed.items():
            if (name := getattr(figure, key)) not in (None, *known):
                hint = suggest(name, known)
                message = f"figures[{place}].{key} is {name}, which is not known. {hint}"
                raise InputError(message, "figures", place, key)
