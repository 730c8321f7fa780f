"""`subgossip.sweep`: runs a sweep from Python."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import polars as pl

from subgossip._inputs import source_of
from subgossip._sweep.cell import Cell, run_cell
from subgossip._sweep.detached import DetachedCluster
from subgossip._sweep.plan import Sweep, require_dask
from subgossip._sweep.result_cache import ResultCache
from subgossip._sweep.trials import Trials
from subgossip._sweep.workers import Runner, Workers
from subgossip_core.errors import InputError, plural


def sweep(
    plan: str | os.PathLike[str] | Mapping[str, Any],
    *,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Simulate a grid of settings and seeds, and return a row for each cell.

    `plan` is a sweep file's path or a dict of the same keys, which `settings` overrides. With
    `out`, the tables and figures are written there, and cells that finished there are skipped.
    `workers` is by default one for each core. One worker is this process, and needs no Dask.
    `scheduler` is the address of a Dask cluster. A cell that fails has its `error`, and warns.
    With the key `tune`, the column `tuned` names the constants that won their trials.

    >>> table = sweep({"base": {"rounds": 50}, "grid": {"network.agents": [2, 3]}}, workers=1)
    >>> table.select("network.agents", "seed", "status").rows()
    [(2, 0, 'finished'), (3, 0, 'finished')]
    """
    if not isinstance(plan, str | os.PathLike | Mapping):
        raise InputError(f"the sweep is a {type(plan).__name__}. Give a dict or a file's path.")
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers is {workers!r}. Give a whole number, 1 or more.")
    planned = Sweep.read(source_of(plan, settings or {}))
    folder = None if out is None else Path(out)
    if any(cell.needs_main for cell in planned.cells):
        if scheduler is not None or workers not in (None, 1):
            raise InputError(
                "workers cannot import a plug-in from a script or a notebook. "
                "Put it in a file, or use workers=1."
            )
        workers = 1
    with Workers(planned, workers, scheduler, _start) as pool:
        trials = Trials(planned, folder, pool.run)
        cache = ResultCache(folder, trials.tuned_plan())
        for cell, outcome in pool.run(cache.unfinished()):
            cache.put(cell, outcome)
    for warning in (*trials.warnings, *cache.warnings()):
        warnings.warn(warning, stacklevel=2)
    if out is not None:
        from subgossip._sweep.figures import draw_figures

        cache.write_tables(Path(out))
        _, remarks = draw_figures(planned.figures, cache.finished(), Path(out))
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)
    table = cache.table()
    if errors := table["error"].drop_nulls().to_list():
        failed = f"{plural(len(errors), 'cell')} failed, and the table says why."
        warnings.warn(f"{failed} The first: {errors[0]}", stacklevel=2)
    return table


def _start(stack: ExitStack, files: dict[str, Path], workers: int, scheduler: str | None) -> Runner:
    if scheduler is None and workers == 1:
        return _InThisProcess(files)
    require_dask()
    return DetachedCluster(stack, files, workers, scheduler)


class _InThisProcess:
    def __init__(self, files: dict[str, Path]) -> None:
        self._contents = {digest: path.read_bytes() for digest, path in files.items()}

    def run(self, cells: list[Cell]) -> Iterator[tuple[Cell, dict[str, Any]]]:
        return ((cell, run_cell(cell, self._contents)) for cell in cells)
