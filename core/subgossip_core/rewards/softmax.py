"""The softmax extension of a determinantal point process, which favours diverse items."""

from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.errors import InputError
from subgossip_core.rewards.base import Gradient, Reward
from subgossip_core.rewards.terms import Terms


class Softmax(Reward):
    """A kernel L is worth log det(diag(x)(L - I) + I), less Σ min(0, log eigenvalue of L).

    Each term holds one positive definite matrix L of similarities between items, and I is the
    identity. The constant that is taken off keeps the value from being negative.
    """

    reads = "kernels"

    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        kernels = terms.entries.reshape(-1, terms.items, terms.items)
        self._identity = np.eye(terms.items)
        self._shifted = kernels - self._identity
        self._eigenvalues = np.linalg.eigvalsh(kernels)
        self._offsets = -np.minimum(np.log(self._eigenvalues), 0).sum(axis=1)

    def values(self, points: Points, terms: Indices) -> Floats:
        matrices = points[None, :, :, None] * self._shifted[terms, None] + self._identity
        values: Floats = np.linalg.slogdet(matrices).logabsdet + self._offsets[terms, None]
        return values

    def gradient_of(self, owners: Indices, terms: Indices) -> Gradient:
        shifted = self._shifted[terms]

        def gradient(points: Points, weights: Floats) -> Points:
            solved = np.linalg.solve(shifted * points[owners, None] + self._identity, shifted)
            total = np.zeros(points.shape)
            np.add.at(total, owners, weights[:, None] * solved.diagonal(axis1=1, axis2=2))
            return total

        return gradient

    def curvatures(self) -> Any:
        # The Hessian is -M∘M, for a matrix M with eigenvalues from 1 - 1/least to greatest - 1.
        size = np.maximum(self._eigenvalues[:, -1] - 1, 1 / self._eigenvalues[:, 0] - 1)
        return sparse.csr_array(np.repeat(size[:, None] ** 2, self.terms.items, axis=1))


def kernel_terms(kernels: Floats) -> Terms:
    """A term for each of a stack of symmetric, positive definite matrices."""
    kernels = kernels[None] if kernels.ndim == 2 else kernels
    if kernels.ndim != 3 or kernels.shape[1] != kernels.shape[2]:
        raise InputError(f"kernels must have the shape (count, items, items), not {kernels.shape}.")
    for index, kernel in enumerate(kernels):
        if not np.allclose(kernel, kernel.T) or np.linalg.eigvalsh(kernel)[0] <= 1e-12:
            raise InputError(
                f"kernel {index} is not symmetric and positive definite. "
                "Symmetrise it, and add a small multiple of the identity."
            )
    count, items, _ = kernels.shape
    columns = np.tile(np.arange(items), (count, items))
    return Terms.of_equal_length(items, columns, kernels.reshape(count, -1), 1.0)
