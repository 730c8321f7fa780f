"""A recorded sequence of rewards, padded so that every round has the same number of slots."""

from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, starts_of
from subgossip_core.engine.dataset import Dataset
from subgossip_core.rewards.draw import Draw


class Recording:
    """Replays recorded rewards: the term dataset.dealt[k] comes in round rounds[k].

    An agent has as many slots as its largest round has terms. In a smaller round, the other slots
    hold one of its own terms with weight 0. Rounds are padded only when they are drawn.
    """

    def __init__(self, dataset: Dataset, rounds: Indices, agents: int) -> None:
        order = np.lexsort((dataset.owners, rounds))
        self._rounds, self._terms = rounds[order], dataset.dealt[order]
        owners = dataset.owners[order]
        self._weights, self._size = dataset.terms.weights[self._terms], len(dataset.terms)
        # A turn is one agent's part of one round.
        firsts = np.flatnonzero(np.diff(self._rounds * agents + owners, prepend=-1))
        self._turns = np.append(firsts, len(order))
        lengths, widths = np.diff(self._turns), np.zeros(agents, np.int64)
        np.maximum.at(widths, owners[firsts], lengths)
        self.owners = np.repeat(np.arange(agents), widths)
        self._slots = starts_of(widths)[owners] + np.arange(len(order)) - np.repeat(firsts, lengths)
        self._padding = dataset.dealt[np.searchsorted(dataset.owners, self.owners)]

    def draw(self, first: int, count: int) -> Draw:
        some = slice(*np.searchsorted(self._rounds, [first, first + count]))
        places = self._rounds[some] - first, self._slots[some]
        terms, weights = np.tile(self._padding, (count, 1)), np.zeros((count, len(self.owners)))
        terms[places], weights[places] = self._terms[some], self._weights[some]
        return Draw(terms, weights)

    def totals(self, rounds: int, after: int) -> Floats:
        """The weight on each term in rounds `after` + 1 to `rounds`."""
        weights = self._weights * ((after < self._rounds) & (self._rounds <= rounds))
        return np.bincount(self._terms, weights, self._size).astype(float, copy=False)

    def turns(self) -> Any:
        """A sparse matrix of weights on terms, with a row for each agent's part of each round."""
        pattern = self._terms.copy(), self._turns.copy()  # scipy sorts these in place
        shape = len(self._turns) - 1, self._size
        return sparse.csr_array((self._weights.copy(), *pattern), shape)
