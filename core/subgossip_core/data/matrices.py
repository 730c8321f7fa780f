"""Dense arrays of numbers: gossip weights, constraints, Hessians, kernels and gains."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.data.files import check_size, read_bytes, suffix_of
from subgossip_core.data.remarks import Remarks
from subgossip_core.errors import InputError
from subgossip_core.experiment.schema import TableSettings

_UNNAMED = re.compile(r"column_\d+")  # as polars has them


def is_array(data: Any) -> bool:
    if isinstance(data, Path):
        return suffix_of(data) == ".npy"
    return isinstance(data, np.ndarray)


def name_of(data: Any) -> str:
    return data.name if isinstance(data, Path) else "the array"


def read_array(data: Any, gaps: bool = False) -> Floats:
    """From an .npy file or an array. NaN is allowed only if there may be `gaps`."""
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
    stream, npy = io.BytesIO(read_bytes(path)), np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    check_size(path, int(np.prod(shape, dtype=float)) * kind.itemsize)
    stream.seek(0)
    return np.load(stream, allow_pickle=False)


def read_matrix(
    data: Any,
    remarks: Remarks,
    settings: TableSettings | None = None,
    place_of: Callable[[str], int] | None = None,
    square: bool = False,
) -> Floats:
    """From an array, or from a table of numbers, which may have names along its top and side.

    Named columns are put where `place_of` says, and so are the rows of a `square` matrix.
    """
    if is_array(data):
        return read_array(data)
    from subgossip_core.data.table_files import read_table
    from subgossip_core.data.wide import id_column

    table = read_table(data, settings or TableSettings(), remarks, wide=True)
    names = id_column(table)
    filled = [place for place, cells in enumerate(table.frame) if cells.null_count() < len(cells)]
    columns = [column for column in filled if column != names]
    matrix, titles = table.numbers(*columns), [table.title(column) for column in columns]
    if place_of is None or not table.header or all(map(_UNNAMED.fullmatch, titles)):
        return matrix
    order = np.argsort([place_of(title) for title in titles])
    if square and names is not None:
        return matrix[np.argsort([place_of(name) for name in table.text(names)])][:, order]
    return matrix[order][:, order] if square and len(matrix) == len(order) else matrix[:, order]
