"""Adjacency matrices as arrays: Matrix Market, scipy's .npz, and those in memory."""

import io
import re
import zipfile
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.data.cells import Edges
from subgossip_core.data.files import check_size, read_bytes
from subgossip_core.data.graphs.reading import Reading, numbered
from subgossip_core.errors import InputError


def of_matrix(reading: Reading, matrix: Any, first: int = 0) -> Edges:
    """A symmetric matrix gives each edge once. Nodes are numbered from `first`."""
    _check_shape(reading, matrix.shape)
    cells = sparse.coo_array(matrix)
    weights = cells.data.real.astype(float) if reading.weighted else np.ones(cells.nnz)
    if not (fine := (weights >= 0) & np.isfinite(weights)).all():
        place = fine.argmin()
        raise InputError(
            f"{reading.name} has a negative or infinite weight, {weights[place]:g}, at "
            f"({cells.row[place] + first}, {cells.col[place] + first}). Make each 0 or more."
        )
    marks = sparse.csr_array((weights + 1, (cells.row, cells.col)), shape=cells.shape)
    kept = slice(None) if (marks != marks.T).nnz else cells.row <= cells.col
    pairs = np.column_stack([cells.row, cells.col])
    nodes = numbered(cells.shape[0], [], [], first)
    return replace(nodes, pairs=pairs[kept], weights=weights[kept])


def read_matrix_market(reading: Reading) -> Edges:
    """The banner may have a single percent sign, as at Network Repository."""
    from scipy.io import mmread

    banner, _, body = reading.text.lstrip().partition("\n")
    words = banner.lower().split()
    rows = reading.rows()
    line, sizes = next(rows, (1, []))
    if len(words) < 5 or words[0].lstrip("%") != "matrixmarket" or len(sizes) < 2:
        raise reading.error(
            1,
            "a Matrix Market file starts with '%%MatrixMarket matrix coordinate real general' "
            "or the like, and then its sizes. Add them, or set format.",
        )
    height, width, *entries = (reading.count(line, size) for size in sizes)
    _check_shape(reading, (height, width))
    if entries:
        widths = Counter(len(cells) for _, cells in rows)
        reading.check_count("entries", entries[0], widths.total())
        if words[3] == "pattern" and widths[3] and reading.weighted:
            reading.notes.warnings.append(
                f"{reading.name} calls itself a pattern, so its third column is ignored. If that "
                "holds weights, write real for pattern on line 1."
            )
        words[4] = "general"  # so that an entry is not mirrored, and then counted twice
    else:
        check_size(reading.data, 16 * height * width)
    words[3] = words[3].replace("integer", "real")  # scipy would cut 2.5 to 2
    body = re.sub(r"(?m)^[ \t]*(%.*)?\n", "", body + "\n")
    content = f"%%MatrixMarket {' '.join(words[1:5])}\n{body}".encode()
    return of_matrix(reading, mmread(io.BytesIO(content), spmatrix=False), first=1)


def npz_shape(reading: Reading) -> tuple[int, ...]:
    """The shape of a matrix that scipy.sparse.save_npz wrote, without unpacking the matrix."""
    content = io.BytesIO(read_bytes(reading.data))
    parts = zipfile.ZipFile(content).infolist()
    check_size(reading.data, sum(part.file_size for part in parts))
    if not {"shape.npy", "format.npy"} <= {part.filename for part in parts}:
        raise InputError(
            f"{reading.name} is not a sparse matrix. Save one with scipy.sparse.save_npz."
        )
    content.seek(0)
    with np.load(content, allow_pickle=False) as arrays:
        return tuple(int(size) for size in arrays["shape"][:3])


def read_npz(reading: Reading) -> Edges:
    _check_shape(reading, npz_shape(reading))
    matrix = sparse.load_npz(io.BytesIO(read_bytes(reading.data)))
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # scipy's compiled code trusts the indices
    return of_matrix(reading, matrix)


def _check_shape(reading: Reading, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"{reading.name} has the shape {shape}. A graph's matrix is square. If it holds "
            "users by items, give it as reward.data, and set reward.kind to facility-location."
        )
    reading.check_nodes(shape[0])
