"""A sweep's folder: a file for each finished cell, and the tables of all."""

import io
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl

from subgossip._sweep.cell import Cell
from subgossip._sweep.plan import Sweep
from subgossip._sweep.schema import COSTS, CURVES, MEASURES
from subgossip._sweep.statistics import Rows
from subgossip._sweep.summary_table import SummaryTable, usual_columns
from subgossip_experiment.results.directory import make_folder, write_whole
from subgossip_experiment.results.tables import spreadsheet_safe


def _path(folder: Path, cell: Cell) -> Path:
    return folder / "cells" / f"{cell.key}.json"


def load_outcome(folder: Path | None, cell: Cell) -> dict[str, Any] | None:
    """The outcome of a cell that has finished in this folder, if there is one."""
    # A class in a notebook can change while its name, and so the key, stays.
    if folder is not None and not cell.needs_main:
        with suppress(FileNotFoundError, ValueError):
            outcome: dict[str, Any] = json.loads(_path(folder, cell).read_bytes())
            if outcome.keys() >= MEASURES.keys():
                return outcome
    return None


def store_outcome(folder: Path | None, cell: Cell, outcome: dict[str, Any]) -> None:
    if outcome["status"] == "finished" and folder is not None:
        write_whole(_path(folder, cell), json.dumps(outcome).encode())


class ResultCache:
    """The outcomes of a sweep's cells, so that running it again does only what is left.

    Only finished cells are written to disk, so a failed one is tried again. Without a folder, none
    is.
    """

    def __init__(self, folder: Path | None, plan: Sweep) -> None:
        self._folder, self._plan = folder, plan
        self._outcomes: dict[str, dict[str, Any]] = {}
        if folder is None:
            return
        make_folder(folder / "cells")
        for cell in plan.cells:
            if outcome := load_outcome(folder, cell):
                self._outcomes[cell.key] = outcome

    def unfinished(self) -> list[Cell]:
        return list({c.key: c for c in self._plan.cells if c.key not in self._outcomes}.values())

    def put(self, cell: Cell, outcome: dict[str, Any]) -> None:
        self._outcomes[cell.key] = outcome
        store_outcome(self._folder, cell, outcome)

    def _rows(self) -> Rows:
        """A row for each cell: its outcome and grid values, with their tuple as `setting`."""
        axes = self._plan.axes
        return [
            self._outcomes[cell.key] | cell.place | {"setting": tuple(map(cell.place.get, axes))}
            for cell in self._plan.cells
        ]

    def finished(self) -> Rows:
        return [row for row in self._rows() if row["status"] == "finished"]

    def warnings(self) -> list[str]:
        """The cells' warnings, each once, with the first cell that gave it."""
        cells: dict[str, Cell] = {}
        for cell in self._plan.cells:
            for warning in self._outcomes[cell.key].get("warnings", ()):
                cells.setdefault(warning, cell)
        return [f"with {cell}: {warning}" for warning, cell in cells.items()]

    def table(self) -> pl.DataFrame:
        """A row for each cell, in the grid's order."""
        rows = self._rows()
        kinds: dict[str, Any] = dict.fromkeys([*self._plan.axes, "seed"])
        kinds |= {"tuned": pl.String} if self._plan.tuned else {}
        kinds |= {"status": pl.String} | dict.fromkeys(MEASURES, pl.Float64)
        kinds |= {"agents": pl.Int64, "error": pl.String}
        return pl.DataFrame(
            pl.Series(name, [row.get(name) for row in rows], kind, strict=False)
            for name, kind in kinds.items()
        )

    def _curves(self, table: pl.DataFrame) -> pl.DataFrame:
        """A row for each finished cell of `table` and each round at which it was measured."""
        places = table.filter(status="finished").drop("status", "error", *MEASURES)
        curves, names = [row["curves"] for row in self.finished()], [COSTS[0], *CURVES, *COSTS[1:]]
        columns = [
            pl.Series(name, [y for own in curves for y in own[name]], pl.Float64, strict=False)
            for name in names
        ]
        cells = [cell for cell, own in enumerate(curves) for _ in own["round"]]
        return places[cells].hstack(columns).cast({"round": pl.Int64})

    def write_tables(self, folder: Path) -> None:
        """Write the cells as CSV and Parquet, their curves, and a summary in Markdown and LaTeX."""
        table, path = self.table(), folder / "results.csv"
        for name, frame in ("results", table), ("curves", self._curves(table)):
            frame.write_parquet(parquet := io.BytesIO())
            write_whole(folder / f"{name}.parquet", parquet.getvalue())
        safe = table.with_columns(pl.col(pl.String).map_elements(spreadsheet_safe, pl.String))
        write_whole(path, safe.write_csv().encode())
        measures = self._plan.columns or usual_columns(self.finished(), self._plan.figures)
        summary = SummaryTable.of([*self._plan.axes], self.finished(), measures)
        write_whole(path.with_suffix(".md"), summary.markdown().encode())
        write_whole(path.with_suffix(".tex"), summary.latex().encode())
