"""The data that readers return: a sparse table of users by items, or the edges of a graph."""

from dataclasses import dataclass

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask


@dataclass(frozen=True)
class Order:
    """When each row of recorded data happened. A row with a lower rank came earlier.

    If the record states its rounds, there are `rounds` of them, and a rank is a round from 0.
    `stamps` then says what the file calls each.
    """

    ranks: Indices
    rounds: int | None = None
    stamps: Floats | None = None

    def take(self, rows: Indices | Mask) -> "Order":
        """Return the order of the selected rows."""
        return Order(self.ranks[rows], self.rounds, self.stamps)


@dataclass(frozen=True)
class Cells:
    """A sparse table of users' values for items.

    The arrays are parallel, with one entry for each cell. A value of NaN means "not rated".
    """

    items: list[str]
    users: Indices
    columns: Indices
    values: Floats
    weights: Floats | None = None  # of each cell's user
    shares: Indices | None = None  # of each cell
    share_names: list[str] | None = None
    costs: Floats | None = None  # of each item, where the file states them
    order: Order | None = None  # of each cell, in a record
    shift: float = 0.0  # that was added to every value

    def visits(self) -> Indices:
        """Number each cell's user. The same user in another share or round gets another number."""
        visits: Indices = self.users.astype(np.int64)
        rounds = self.order.ranks if self.order and self.order.rounds else None
        for part in (self.shares, rounds):
            if part is not None:
                visits = visits + part.astype(np.int64) * (visits.max(initial=0) + 1)
                visits = np.unique(visits, return_inverse=True)[1]
        return visits


@dataclass(frozen=True)
class Edges:
    """An undirected graph without self-loops. `pairs` is sorted, each with its lower node first."""

    ids: list[str]
    labels: list[str]
    pairs: Indices
    weights: Floats
    shares: Indices | None = None
    share_names: list[str] | None = None
    order: Order | None = None  # of each edge, in a record, where a pair may come again
