"""Sparse matrices from Matrix Market files and from `scipy.sparse.save_npz`."""

import io
import math
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.errors import InputError
from subgossip_readers.files import check_size, head_of, read_bytes, suffix_of, to_utf8
from subgossip_readers.matrix_market_entries import checked_entries

_HEAD_BYTES = 1 << 16
_NPZ = re.compile(rb"PK\x03\x04.{26}\w+\.npy", re.DOTALL)
_BANNER = re.compile(rb"(\xef\xbb\xbf)?\s*%%?MatrixMarket", re.IGNORECASE)
_SIZES = re.compile(rb"(?m)^[ \t]*(\d+)[ \t]+(\d+)")


def is_npz(data: Any) -> bool:
    if not isinstance(data, Path):
        return False
    return suffix_of(data) == ".npz" or bool(_NPZ.match(head_of(data, 256)))


def is_matrix_market(data: Any) -> bool:
    return isinstance(data, Path) and bool(_BANNER.match(head_of(data, 256)))


def is_oblong(path: Path) -> bool:
    """Whether a Matrix Market file declares a matrix that is not square, and so is not a graph."""
    sizes = _SIZES.search(head_of(path, _HEAD_BYTES))
    return sizes is not None and sizes[1] != sizes[2]


def read_sparse(path: Path) -> Any:
    """Read a sparse matrix as a COO array of real numbers, checking sizes before allocating."""
    npz = is_npz(path)
    try:
        matrix = sparse.coo_array(load_npz(path) if npz else _matrix_market(path))
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            raise ValueError(f"it has {matrix.ndim} axes of {matrix.dtype}, not 2 of real numbers")
    except InputError:
        raise
    except Exception as error:  # zip, zlib, numpy and scipy each have errors of their own
        form = "a matrix saved by scipy.sparse.save_npz" if npz else "a Matrix Market file"
        raise InputError(
            f"{path.name} cannot be read as {form} ({str(error)[:200] or type(error).__name__}). "
            "Fetch or save it again."
        ) from None
    return matrix


def _matrix_market(path: Path) -> Any:
    from scipy.io import mminfo, mmread

    content = to_utf8(read_bytes(path), path.name)[0].strip() + b"\n"
    content = re.sub(rb"(?i)\A([^\n]*\s)integer", rb"\1real", content)  # scipy would cut 2.5 to 2
    rows, columns, entries, form, field, _ = mminfo(io.BytesIO(content))
    entries = entries if form == "coordinate" else rows * columns
    check_size(path, 16 * entries)
    if entries > len(content) or not rows * columns:
        raise ValueError(f"it declares {entries:,} values, and does not hold them")
    text = content.decode().replace("\r\n", "\n")
    head = text[: re.search(r"(?m)^[ \t]*\d.*\n|\Z", text).end()]  # type: ignore[union-attr]
    body = checked_entries(text, path.name, head.count("\n"), field, form == "coordinate")
    return mmread(io.BytesIO((head + body).encode()), spmatrix=False)


def load_npz(path: Path) -> Any:
    """Load a matrix that scipy.sparse.save_npz wrote, and check its sizes and indices."""
    content = read_bytes(path)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        check_size(path, sum(part.file_size for part in parts))
        if "format.npy" not in archive.namelist():
            raise InputError(
                f"{path.name} holds arrays, but no sparse matrix. Save the table with "
                "scipy.sparse.save_npz, or with numpy.save."
            )
        check_size(path, sum(_declared_bytes(archive, part) for part in parts))
    matrix = sparse.load_npz(io.BytesIO(content))  # which never unpickles
    if hasattr(matrix, "check_format"):
        # scipy's conversions trust the indices, and would write outside their arrays.
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its index pointers are out of order")
    elif matrix.format == "dia":
        check_size(path, 8 * max(matrix.shape))
    return matrix


def _declared_bytes(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    """Return the bytes that numpy would allocate for an array, according to its header."""
    npy = np.lib.format
    with archive.open(part) as stream:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    return abs(math.prod(shape)) * kind.itemsize
