"""The rewards of some rounds, as weights on terms."""

from typing import NamedTuple

from subgossip_core.arrays import Floats, Indices


class Draw(NamedTuple):
    """Some rounds' rewards: a row for each round, and a column for each of the agents' slots.

    `terms` has a single row when it is the same in every round.
    """

    terms: Indices
    weights: Floats

    def rows(self, start: int, stop: int) -> "Draw":
        terms = self.terms[start:stop] if len(self.terms) > 1 else self.terms
        return Draw(terms, self.weights[start:stop])
