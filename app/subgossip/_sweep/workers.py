"""A sweep's workers, which start when they are first needed and serve all of its stages."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Protocol

from subgossip._sweep.cell import Cell
from subgossip._sweep.plan import Sweep, local_workers


class Runner(Protocol):
    def run(self, cells: list[Cell]) -> Iterator[tuple[Cell, dict[str, Any]]]:
        """Yield each cell with its outcome, in any order."""


class Workers(ExitStack):
    """A context in which cells can be run. A sweep with nothing left to run starts no worker.

    `start` makes the runner from an exit stack, the files, the number of workers and the scheduler.
    """

    def __init__(
        self,
        plan: Sweep,
        asked: int | None,
        scheduler: str | None,
        start: Callable[[ExitStack, dict[str, Path], int, str | None], Runner],
    ) -> None:
        super().__init__()
        self._plan, self._asked, self._scheduler, self._start = plan, asked, scheduler, start
        self._runner: Runner | None = None

    def run(self, cells: list[Cell]) -> Iterator[tuple[Cell, dict[str, Any]]]:
        if not cells:
            return iter(())
        if self._runner is None:
            # In a tuned sweep, later stages may have more cells than this one.
            later = len(self._plan.cells) + self._plan.trials if self._plan.tuned else 0
            workers = local_workers(self._asked, max(len(cells), later))
            if self._scheduler is None:
                self._plan.footprint(workers)
            self._runner = self._start(self, self._plan.files, workers, self._scheduler)
        return self._runner.run(cells)
