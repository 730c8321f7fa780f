"""Linear programs whose optimum is an upper bound on a reward over a region."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices
from subgossip_core.regions.base import Constraints
from subgossip_core.rewards.base import Relaxation

_TRIANGLES_PER_EDGE = 2


@dataclass(frozen=True)
class Program:
    """Maximise <gains, z> under the constraints. The first columns of z are the items."""

    constraints: Constraints
    gains: Floats


def relaxed_program(relaxed: Relaxation, inside: Constraints) -> Program:
    """The linear program of a relaxation. Its variables are the items, and then each y."""
    rows, extra = len(relaxed.bounded), len(relaxed.gains)
    picks = sparse.csr_array((np.ones(rows), (np.arange(rows), relaxed.bounded)), (rows, extra))
    matrix = sparse.hstack([sparse.csr_array(-relaxed.slopes), picks])
    gains = np.concatenate([np.zeros(inside.matrix.shape[1]), relaxed.gains])
    return Program(_within(inside, matrix, relaxed.offsets, relaxed.caps), gains)


def covering_program(chances: Any, weights: Floats, inside: Constraints) -> Program:
    """The program that maximises Σ w_k y_k subject to y_k <= min(1, chances[k] @ x).

    A row that differs from the previous one only by entries of 1, as in facility location, is
    written as y_k <= y_(k-1) + (their difference) @ x. That has the same optimum, and far fewer
    entries.
    """
    count = len(weights)
    previous = sparse.eye_array(count, k=-1, format="csr")
    rises = chances - previous @ chances
    # Differences of chances could be small enough for the solver to drop them.
    is_nested = ((rises != 0).sum(axis=1) == (rises == 1).sum(axis=1)).astype(float)
    steps = sparse.eye_array(count) - sparse.diags_array(is_nested) @ previous
    matrix = sparse.hstack([-steps @ chances, steps], format="csr")
    matrix.eliminate_zeros()
    gains = np.concatenate([np.zeros(chances.shape[1]), weights])
    return Program(_within(inside, matrix, np.zeros(count), np.ones(count)), gains)


def cut_program(edges: Indices, weights: Floats, inside: Constraints) -> Program:
    """The program for a cut: maximise Σ w_ij (x_i + x_j - 2 y_ij) with y_ij >= x_i + x_j - 1.

    At an integer optimum, y_ij = x_i x_j.

    The edges are distinct, with i < j. The heaviest triangles add x_i + x_j + x_k - y_ij - y_ik -
    y_jk <= 1, which says that at most two of their sides are cut.
    """
    items, count = inside.matrix.shape[1], len(edges)
    corners, sides = _triangles(edges, items)
    heaviest = np.argsort(-weights[sides].min(axis=1), kind="stable")[: _TRIANGLES_PER_EDGE * count]
    ends = _indicator(edges, items)
    matrix = sparse.block_array(
        [
            [ends, -sparse.eye_array(count)],
            [_indicator(corners[heaviest], items), -_indicator(sides[heaviest], count)],
        ]
    )
    constraints = _within(inside, matrix, np.ones(matrix.shape[0]), np.ones(count))
    return Program(constraints, np.concatenate([ends.T @ weights, -2 * weights]))


def _triangles(edges: Indices, items: int) -> tuple[Indices, Indices]:
    """Each triangle's three items, and its three edges."""
    later: list[dict[int, int]] = [{} for _ in range(items)]
    for edge, (i, j) in enumerate(edges.tolist()):
        later[i][j] = edge
    found = [
        (i, j, k, edge, later[i][k], later[j][k])
        for edge, (i, j) in enumerate(edges.tolist())
        for k in later[j]
        if k in later[i]
    ]
    table = np.array(found, dtype=np.int64).reshape(-1, 6)
    return table[:, :3], table[:, 3:]


def _indicator(columns: Indices, width: int) -> Any:
    """A sparse matrix of zeros and ones, whose row k has its ones in columns[k]."""
    rows = np.repeat(np.arange(len(columns)), columns.shape[1])
    return sparse.csr_array((np.ones(len(rows)), (rows, columns.ravel())), (len(columns), width))


def _within(inside: Constraints, matrix: Any, highest: Floats, caps: Floats) -> Constraints:
    """The region's constraints and matrix @ z <= highest, with further columns from 0 to `caps`."""
    rows, items = inside.matrix.shape
    padded = sparse.hstack([sparse.csr_array(inside.matrix), sparse.csr_array((rows, len(caps)))])
    return Constraints(
        sparse.vstack([padded, matrix], format="csr"),
        lowest=np.concatenate([inside.lowest, np.full(len(highest), -np.inf)]),
        highest=np.concatenate([inside.highest, highest]),
        lower=np.concatenate([np.full(items, inside.lower), np.zeros(len(caps))]),
        upper=np.concatenate([np.full(items, inside.upper), caps]),
    )
