"""Runs the trials of all of a sweep's tuned settings, a stage at a time."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from subgossip._sweep.cell import Cell
from subgossip._sweep.constants import Values, in_words
from subgossip._sweep.plan import Sweep, Tuned
from subgossip._sweep.result_cache import load_outcome, store_outcome
from subgossip._sweep.tuning import Trial
from subgossip_core.errors import listing
from subgossip_experiment.results.directory import make_folder, write_whole
from subgossip_experiment.results.tables import spreadsheet_safe

RunCells = Callable[[list[Cell]], Iterable[tuple[Cell, dict[str, Any]]]]


@dataclass
class Trials:
    """A sweep's tuning. A trial is a cell, so one that has finished in `folder` is not run again.

    `on_trial` is called as each trial ends, or is found in the folder.
    """

    plan: Sweep
    folder: Path | None
    run_cells: RunCells
    on_trial: Callable[[], None] = lambda: None
    warnings: list[str] = field(default_factory=list)
    _outcomes: dict[str, dict[str, Any]] = field(default_factory=dict)  # by the cell's key
    _cells: dict[int, list[Cell]] = field(default_factory=dict)  # by the index in `plan.tuned`

    def tuned_plan(self) -> Sweep:
        """Run the trials, write them to tuning.csv, and return the sweep with its winners set."""
        self.warnings += self.plan.warnings
        if not self.plan.tuned:
            return self.plan
        if self.folder is not None:
            make_folder(self.folder / "cells")
        choosing = [setting.tuning.choose() for setting in self.plan.tuned]
        winners: list[Values | None] = [None] * len(choosing)
        scores: dict[int, Any] = dict.fromkeys(range(len(choosing)))
        while scores:
            asked = {}
            for index, last in scores.items():
                try:
                    asked[index] = choosing[index].send(last)
                except StopIteration as end:
                    winners[index] = end.value
            scores = self._run_stage(asked)
        for index, setting in enumerate(self.plan.tuned):
            self._warn(setting, winners[index], self._cells.get(index, []))
        if self.folder is not None:
            self._write(self.folder / "tuning.csv")
        return self.plan.with_winners(winners)

    def _run_stage(self, asked: dict[int, list[Trial]]) -> dict[int, list[float]]:
        stage = {
            index: [self.plan.tuned[index].cell(values, seed) for values, seed in trials]
            for index, trials in asked.items()
        }
        left: dict[str, Cell] = {}
        for index, cells in stage.items():
            self._cells.setdefault(index, []).extend(cells)
            for cell in cells:
                if cell.key in self._outcomes or cell.key in left:
                    self.on_trial()
                elif outcome := load_outcome(self.folder, cell):
                    self._keep(cell, outcome)
                else:
                    left[cell.key] = cell
        for cell, outcome in self.run_cells([*left.values()]):
            store_outcome(self.folder, cell, outcome)
            self._keep(cell, outcome)
        return {index: [*map(self._score, cells)] for index, cells in stage.items()}

    def _keep(self, cell: Cell, outcome: dict[str, Any]) -> None:
        self._outcomes[cell.key] = {name: outcome.get(name) for name in ("reward_ratio", "error")}
        self.on_trial()

    def _score(self, cell: Cell) -> float:
        ratio: float | None = self._outcomes[cell.key]["reward_ratio"]
        return ratio if ratio is not None and math.isfinite(ratio) else -math.inf

    def _warn(self, setting: Tuned, winner: Values | None, cells: list[Cell]) -> None:
        errors = [error for cell in cells if (error := self._outcomes[cell.key]["error"])]
        if errors:
            result = "so it is not tuned" if winner is None else "and the others chose the winner"
            self.warnings.append(
                f"{setting.name}: {len(errors)} of {len(cells)} trials failed, {result}. "
                f"The first: {errors[0]}"
            )
        if winner and (edges := setting.tuning.at_an_edge(winner)):
            self.warnings.append(
                f"{setting.name}: the winner, {in_words(winner)}, is at an edge of the values "
                f"for {listing(edges)}. List more, or use tune: auto."
            )

    def _write(self, path: Path) -> None:
        rows = [c.place | self._outcomes[c.key] for cells in self._cells.values() for c in cells]
        table = pl.DataFrame(
            pl.Series(name, [row.get(name) for row in rows], strict=False)
            for name in (*self.plan.axes, "tuned", "seed", "reward_ratio", "error")
        )
        safe = table.with_columns(pl.col(pl.String).map_elements(spreadsheet_safe, pl.String))
        write_whole(path, safe.write_csv().encode())
