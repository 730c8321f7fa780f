"""Adjacency matrices as arrays: scipy's .npz, and those in memory."""

import io
import zipfile
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.files import check_size, read_bytes
from subgossip_readers.graphs.directions import report_arcs
from subgossip_readers.graphs.reading import LARGEST_WEIGHT, Reading, numbered
from subgossip_readers.ratings.sparse_tables import load_npz


def of_matrix(
    reading: Reading,
    matrix: Any,
    first: int = 0,
    is_mirrored: bool = False,
    labels: list[str] | None = None,
) -> Edges:
    """Make edges from an adjacency matrix. Nodes are numbered from `first`, or have `labels`.

    With `is_mirrored`, the matrix is one triangle of a symmetric one.
    """
    check_square(reading, matrix.shape)
    cells = sparse.coo_array(matrix, copy=True)
    reading.notes.count(int((cells.data == 0).sum()), "stored zeros dropped, which are no edges")
    cells.eliminate_zeros()
    if reading.weighted and cells.data.imag.any():
        raise InputError(
            f"{reading.name} is a complex matrix, so its entries are not weights of edges. Give "
            "their absolute values, if those are the weights."
        )
    weights = cells.data.real.astype(float) if reading.weighted else np.ones(cells.nnz)
    if not (fine := (weights >= 0) & (weights <= LARGEST_WEIGHT)).all():
        place = fine.argmin()
        raise InputError(
            f"{reading.name} has a negative or infinite weight, {weights[place]:g}, at "
            f"({cells.row[place] + first}, {cells.col[place] + first}). Make each a number from 0 "
            f"to {LARGEST_WEIGHT:g}."
        )
    marks = sparse.csr_array((weights + 1, (cells.row, cells.col)), shape=cells.shape)
    is_symmetric = not (marks != marks.T).nnz
    kept = cells.row <= cells.col if is_symmetric else slice(None)
    pairs = np.column_stack([cells.row, cells.col])
    ids = labels or numbered(cells.shape[0], [], [], first).ids
    edges = Edges(ids, ids, pairs[kept], weights[kept])
    sign = "is not symmetric, as for a directed graph"
    return report_arcs(reading, edges, not (is_symmetric or is_mirrored), sign)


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
    check_square(reading, npz_shape(reading))
    return of_matrix(reading, load_npz(reading.data))


def check_square(reading: Reading, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"{reading.name} has the shape {shape}. A graph's matrix is square."
            + reading.settings.advice.matrix_is_not_square
        )
    reading.check_nodes(shape[0])
