"""pandas objects as polars data frames, without pyarrow."""

from typing import Any

import numpy as np
import polars as pl

from subgossip_core.errors import InputError


def as_polars(frame: Any, wide: bool) -> pl.DataFrame:
    """Convert to a polars data frame.

    An index that identifies the rows becomes the first columns.
    """
    if isinstance(frame, pl.DataFrame):
        return frame.with_columns(pl.col(pl.Boolean).cast(pl.UInt8))
    if not hasattr(frame, "reset_index"):
        raise InputError(f"a {type(frame).__name__} is not a table. Give a file or a data frame.")
    is_series = frame.ndim == 1
    if is_series:
        frame = frame.to_frame(frame.name or "value")
    if any(frame.index.names) or frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)
    elif is_series or (wide and frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index(names="id", allow_duplicates=True)
    if not frame.columns.is_unique:
        raise InputError("the data frame has two columns of the same name. Rename one.")
    return pl.DataFrame({str(name): _as_series(cells) for name, cells in frame.items()})


def _as_series(cells: Any) -> pl.Series:
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf":
        return pl.Series(cells.to_numpy() * 1)
    pairs = zip(cells, cells.isna(), strict=True)
    return pl.Series([None if empty else str(cell) for cell, empty in pairs], dtype=pl.String)
