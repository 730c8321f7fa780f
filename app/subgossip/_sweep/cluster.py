"""Runs a sweep's cells on a Dask cluster, either a new local one or an existing one."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster, as_completed

from subgossip._sweep.cell import Cell, run_cell
from subgossip_core.errors import InputError

_CONNECT_S, _WORKERS_S = 10, 120
_LOCAL = {
    # Dask's default makes glibc hand memory back at once, and numpy then faults it in every round.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 1 << 28,
    # With a worker on every core, Dask's own housekeeping takes time from the cells.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "10s",
}


class Cluster:
    """Runs one list of cells after another on the same workers, until `stack` is closed."""

    def __init__(
        self, stack: ExitStack, files: dict[str, Path], workers: int, scheduler: str | None
    ) -> None:
        self._client = _connect(stack, workers, scheduler)
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Sending large graph")
        # As tasks, and not scattered, files outlive the worker that first held them.
        self._contents = {
            digest: self._client.submit(bytes, path.read_bytes(), key=f"file-{digest}")
            for digest, path in files.items()
        }

    def run(self, cells: list[Cell]) -> Iterator[tuple[Cell, dict[str, Any]]]:
        """Yield each cell with its outcome as it finishes. A dead worker's cells are run again."""
        futures = {}
        for cell in sorted(cells, key=lambda cell: -cell.experiment.get("rounds", 0)):
            needed = {digest: self._contents[digest] for digest, _, _ in cell.shipped.values()}
            futures[self._client.submit(run_cell, cell, needed, pure=False)] = cell
        for future in as_completed(futures):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = {"status": "failed", "error": f"{type(error).__name__}: {error}"}
            yield futures.pop(future), outcome
            future.release()


def _connect(stack: ExitStack, workers: int, scheduler: str | None) -> Any:
    if scheduler is None:
        stack.enter_context(dask.config.set(_LOCAL))
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
        return stack.enter_context(Client(stack.enter_context(cluster)))
    try:
        client = stack.enter_context(Client(scheduler, timeout=_CONNECT_S))
        client.wait_for_workers(1, timeout=_WORKERS_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler with a worker answers at {scheduler}: {error}. Check the address."
        ) from None
    return client
