"""A sweep's folder: a file for each finished cell, and the table of all."""

import io
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl

from subgossip._sweep.cell import Cell
from subgossip._sweep.plan import Sweep
from subgossip._sweep.schema import MEASURES
from subgossip_core.errors import InputError
from subgossip_core.results.directory import write_whole
from subgossip_core.results.tables import spreadsheet_safe


class ResultCache:
    """The outcomes of a sweep's cells, so that running it again does only what is left.

    Only finished cells are written to disk, so a failed one is tried again.
    """

    def __init__(self, folder: Path, plan: Sweep) -> None:
        self._folder, self._plan = folder, plan
        self._outcomes: dict[str, dict[str, Any]] = {}
        try:
            (folder / "cells").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder} cannot be made: {error.strerror}. Use --out.") from None
        for cell in plan.cells:
            with suppress(FileNotFoundError, ValueError):
                self._outcomes[cell.key] = json.loads(self._path(cell).read_bytes())

    def _path(self, cell: Cell) -> Path:
        return self._folder / "cells" / f"{cell.key}.json"

    def unfinished(self) -> list[Cell]:
        return list({c.key: c for c in self._plan.cells if c.key not in self._outcomes}.values())

    def put(self, cell: Cell, outcome: dict[str, Any]) -> None:
        self._outcomes[cell.key] = outcome
        if outcome["status"] == "finished":
            write_whole(self._path(cell), json.dumps(outcome).encode())

    def rows(self) -> list[dict[str, Any]]:
        """Each cell's outcome and place, and as `setting` its place without the seed."""
        axes = self._plan.axes
        return [
            self._outcomes[cell.key] | cell.place | {"setting": tuple(map(cell.place.get, axes))}
            for cell in self._plan.cells
        ]

    def write_table(self) -> Path:
        """A row for each cell, in the grid's order."""
        rows, path = self.rows(), self._folder / "results.csv"
        kinds: dict[str, Any] = dict.fromkeys([*self._plan.axes, "seed"])
        kinds |= {"status": pl.String} | dict.fromkeys(MEASURES, pl.Float64)
        kinds |= {"agents": pl.Int64, "error": pl.String}
        table = pl.DataFrame(
            pl.Series(name, [row.get(name) for row in rows], kind, strict=False)
            for name, kind in kinds.items()
        )
        parquet = io.BytesIO()
        table.write_parquet(parquet)
        write_whole(path.with_suffix(".parquet"), parquet.getvalue())
        safe = table.with_columns(pl.col(pl.String).map_elements(spreadsheet_safe, pl.String))
        write_whole(path, safe.write_csv().encode())
        return path
