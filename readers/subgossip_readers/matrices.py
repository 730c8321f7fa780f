"""Dense arrays of numbers: gossip weights, constraints, Hessians, kernels and gains."""

import io
import math
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError
from subgossip_readers.files import check_size, read_bytes, suffix_of
from subgossip_readers.notes import Notes
from subgossip_readers.settings import TableSettings

_UNNAMED = re.compile(r"column_\d+")  # as polars has them


def is_array(data: Any) -> bool:
    if isinstance(data, Path):
        return suffix_of(data) == ".npy"
    return isinstance(data, np.ndarray)


def name_of(data: Any) -> str:
    return data.name if isinstance(data, Path) else "the array"


def read_array(data: Any, gaps: bool = False) -> Floats:
    """Read an .npy file or an array as floats. NaN is allowed only if `gaps` is true."""
    try:
        array = _read_npy(data) if isinstance(data, Path) else np.asarray(data)
        if array.dtype.kind not in "biuf":
            raise ValueError(f"it holds {array.dtype}")
        if np.ma.is_masked(data):
            array = np.where(data.mask, np.nan, array)
    except InputError:
        raise
    except (ValueError, EOFError) as error:
        raise InputError(
            f"{name_of(data)} is not a plain array of numbers ({error}). "
            "Save floats with numpy.save."
        ) from None
    if array.size == 0:
        raise InputError(f"{name_of(data)} is empty. Check that it is the right data.")
    wrong = np.isinf(array) if gaps else ~np.isfinite(array)
    if wrong.any():
        place = [int(index) for index in np.argwhere(wrong)[0]]
        raise InputError(
            f"{name_of(data)} holds {array[tuple(place)]} at {place}. "
            "Replace it with a finite number."
        )
    return array.astype(float, copy=False)


def _read_npy(path: Path) -> Any:
    """Load an .npy file, after checking its header and its declared size."""
    content = read_bytes(path)
    stream, npy = io.BytesIO(content), np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
    damaged = InputError(f"{path.name} has a damaged header. Fetch it again, or use numpy.save.")
    try:
        with warnings.catch_warnings(action="ignore"):
            shape, _, kind = read_header(stream)
    except Exception:  # the header is Python text, and numpy lets any error of its parser through
        raise damaged from None
    if any(isinstance(length, bool) or not 0 <= length < 1 << 62 for length in shape):
        raise damaged
    check_size(path, math.prod(shape) * max(kind.itemsize, 8))  # it is kept as floats
    if not kind.hasobject and stream.tell() + math.prod(shape) * kind.itemsize > len(content):
        raise InputError(f"{path.name} is shorter than its header says. Fetch it again.")
    stream.seek(0)
    return np.load(stream, allow_pickle=False)


def read_matrix(
    data: Any,
    notes: Notes,
    settings: TableSettings | None = None,
    place_of: Callable[[str], int] | None = None,
    square: bool = False,
) -> Floats:
    """Read a matrix from an array, or from a table that may name its rows and columns.

    Named columns are put where `place_of` says, and so are the rows of a `square` matrix.
    """
    if is_array(data):
        return read_array(data)
    from subgossip_readers.tables.columns import id_column
    from subgossip_readers.tables.read import read_table

    table = read_table(data, settings or TableSettings(), notes, wide=True)
    names = id_column(table)
    filled = [place for place, cells in enumerate(table.frame) if cells.null_count() < len(cells)]
    columns = [column for column in filled if column != names]
    if not columns:
        raise InputError(f"{table.name} holds names, but no numbers. Check its separator.")
    matrix, titles = table.numbers(*columns), [table.title(column) for column in columns]
    if place_of is None or not table.header or all(map(_UNNAMED.fullmatch, titles)):
        return matrix
    order = np.argsort([place_of(title) for title in titles])
    if square and names is not None:
        return matrix[np.argsort([place_of(name) for name in table.text(names)])][:, order]
    return matrix[order][:, order] if square and len(matrix) == len(order) else matrix[:, order]
