"""The quadratic reward x'Hx / 2 - λ 1'Hx, for a matrix H with no positive entry."""

from typing import ClassVar

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError
from subgossip_core.rewards.base import Sampling
from subgossip_core.rewards.pairs import PairReward
from subgossip_core.rewards.terms import Terms


class Quadratic(PairReward):
    """The reward x'Hx / 2 - λ 1'Hx, where H has no positive entry and λ is `pull`.

    Each entry H_ij on or above the diagonal gives a term λ (x_i + x_j) - x_i x_j. Its weight is
    -H_ij, or half of that on the diagonal. x_i and x_j are `one` and `other`.
    """

    reads = "hessian"
    sampling: ClassVar[Sampling] = "fresh"
    curvature = 1.0

    def __init__(self, terms: Terms, pull: float = 0.5) -> None:
        super().__init__(terms)
        if not 0.5 <= pull <= 1:
            raise InputError(
                f"reward.params.pull is {pull:g}, but the reward is non-negative only from 0.5 "
                "on, and monotone from 1. Choose a value from 0.5 to 1.",
                "pull",
            )
        self.steepest = self._pull = pull
        self.monotone = pull == 1

    def pair(self, one: Floats, other: Floats) -> Floats:
        return self._pull * (one + other) - one * other

    def slope(self, one: Floats, other: Floats) -> Floats:
        return self._pull - other


def hessian_terms(hessian: Floats) -> Terms:
    """The terms of H, which must be square, symmetric and nowhere positive."""
    if hessian.ndim != 2 or len(hessian) != hessian.shape[1] or not np.allclose(hessian, hessian.T):
        raise InputError("H must be a square, symmetric matrix. Use (H + H') / 2.")
    if (hessian > 0).any():
        row, column = np.argwhere(hessian > 0)[0]
        raise InputError(
            f"H has the positive entry {hessian[row, column]:g} in row {row + 1}, column "
            f"{column + 1}, so the reward is not DR-submodular. Make every entry 0 or less."
        )
    ends = np.argwhere(np.triu(hessian))
    weights = -hessian[ends[:, 0], ends[:, 1]] / np.where(ends[:, 0] == ends[:, 1], 2, 1)
    return Terms.of_equal_length(len(hessian), ends, 1.0, weights)
