"""The gossip matrix: lazy Metropolis weights or a user's own, and its eigenvalues."""

from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices
from subgossip_core.draws import uniforms
from subgossip_core.errors import InputError
from subgossip_core.network.graph import Network, adjacency

WEIGHT_RULES = {"lazy-metropolis": 0.5, "metropolis": 1.0}
_LANCZOS_STEPS = 3000
_DENSE_AGENTS = 256
_TOLERANCE = 1e-9


def metropolis(tails: Indices, heads: Indices, rule: str = "lazy-metropolis") -> Floats:
    """The weight of each edge of an undirected graph, under one of `WEIGHT_RULES`."""
    degrees = np.bincount(tails)
    weights: Floats = WEIGHT_RULES[rule] / (1 + np.maximum(degrees[tails], degrees[heads]))
    return weights


def weigh(names: list[str], tails: Indices, heads: Indices, given: Floats | str) -> Network:
    """The network with the `given` matrix, or with the weights of the rule that it names."""
    agents = len(names)
    if isinstance(given, str):
        weights = metropolis(tails, heads, given)
    else:
        _check(given, agents, tails, heads)
        weights = (given[tails, heads] + given[heads, tails]) / 2  # symmetric to the last bit
    between = adjacency(agents, tails, heads, weights)
    matrix = between + sparse.diags_array(1 - between.sum(axis=1))
    if agents == 1:
        least = second = 0.0
    elif agents <= _DENSE_AGENTS or not isinstance(given, str):
        least, second = np.linalg.eigvalsh(matrix.toarray())[[0, -2]]
    else:
        # Chebyshev's gossip needs a sure lower bound, not a tight one, so use Gershgorin's.
        least, second = 2 * matrix.diagonal().min() - 1, _second_eigenvalue(matrix)
    if least < _TOLERANCE - 1:
        raise InputError(
            "the matrix has the eigenvalue -1, so gossip would oscillate for ever. Use (I + A) / 2."
        )
    if second > 1 - 1e-13:
        raise InputError(
            "the matrix splits the agents into groups that never mix. Give more links a weight."
        )
    least = 0.0 if -_TOLERANCE < least < 0 else float(least)
    return Network(names, tails, heads, weights, least, max(float(second), 0))


def _check(matrix: Floats, agents: int, tails: Indices, heads: Indices) -> None:
    if matrix.shape != (agents, agents):
        raise InputError(
            f"the matrix has the shape {matrix.shape}, but there are {agents} agents. "
            "Give it a row and a column for each."
        )
    unlinked = ~np.eye(agents, dtype=bool)
    unlinked[tails, heads] = False
    for wrong, fault, remedy in (
        (np.abs(matrix - matrix.T) > _TOLERANCE, "is not symmetric", "Use (A + A') / 2."),
        (matrix < 0, "is not stochastic: it is negative", "Make every entry 0 or more."),
        (
            unlinked & (matrix != 0),
            "is not supported on the graph: it gives weight to a missing link",
            "Set that entry to 0, or add the link.",
        ),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0] + 1
            raise InputError(f"the matrix {fault} in row {row}, column {column}. {remedy}")
    sums = matrix.sum(axis=1)
    worst = np.abs(sums - 1).argmax()
    if abs(sums[worst] - 1) > 1e-6:
        raise InputError(
            f"the matrix is not stochastic: row {worst + 1} adds up to {sums[worst]:.9g}. "
            "Set its diagonal so that every row adds up to 1."
        )


def _by_factorising(matrix: Any) -> float:
    from scipy.sparse.linalg import eigsh

    start = uniforms(0, "eigenvalues", 0, 1, matrix.shape[0])[0]
    top_two = eigsh(matrix.tocsc(), 2, sigma=1 + 1e-10, v0=start, return_eigenvectors=False)
    return float(top_two.min())


def _second_eigenvalue(matrix: Any) -> float:
    found = _by_lanczos(matrix)
    # A gap too small for Lanczos means a long, thin graph, which is cheap to factorise.
    return _by_factorising(matrix) if found is None else found


def _by_lanczos(matrix: Any) -> float | None:
    """The largest eigenvalue on vectors that sum to 0, or None if Lanczos does not converge.

    It keeps no basis, and never restarts. ARPACK does both, and on a large random graph, whose top
    eigenvalues lie very close, that takes it ten times as long.
    """
    from scipy.linalg import eigvalsh_tridiagonal

    vector = uniforms(0, "lanczos", 0, 1, matrix.shape[0])[0]
    vector = (vector - vector.mean()) / np.linalg.norm(vector - vector.mean())
    before, diagonal, beside, largest = 0 * vector, [], [0.0], 0.0
    for step in range(1, _LANCZOS_STEPS + 1):
        image = matrix @ vector - beside[-1] * before
        diagonal.append(vector @ image)
        image -= diagonal[-1] * vector
        image -= image.mean()
        length = float(np.linalg.norm(image))
        if (is_whole := length < 1e-9) or step % 50 == 0:
            top = {"select": "i", "select_range": (step - 1, step - 1)}
            last, largest = largest, float(eigvalsh_tridiagonal(diagonal, beside[1:], **top)[0])
            if is_whole or largest - last < 1e-14:
                return largest
        before, vector = vector, image / length
        beside.append(length)
    return None
