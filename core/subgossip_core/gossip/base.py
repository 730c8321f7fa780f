"""The base class of gossip objects, which hold what a learner shares with its neighbours."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask
from subgossip_core.errors import RunError
from subgossip_core.gossip.links import Links
from subgossip_core.state import Stateful


class NeedsUndirected(RunError):
    """An algorithm asked for gossip with symmetric weights on a directed network."""


class Delivery(NamedTuple):
    """The neighbours' messages to one gossip object in one exchange."""

    rows: Floats  # one for each of the explicit edges (see `Links.explicit`)
    arrived: Mask | None = None  # on each edge. None as long as the run cannot lose a message
    round: int = 0
    ages: Indices | None = None  # the rounds since each was sent, if messages can be delayed
    own: Floats | None = None  # the agent's row as each neighbour has it, if that is compressed
    weights: Floats | None = None  # of this round, if they are not the network's usual ones
    step: float | None = None  # if set, the gain of a plain step, since momentum is not safe
    is_exact: bool = True  # whether the rows are the neighbours' true ones
    largest_gain: Callable[[float], float] | None = None  # that is stable, given the momentum


class Gossip(Stateful):
    """A row of numbers for each agent, which can be mixed with its neighbours' rows.

    In a round in which a learner's `speaking` returns it, the host calls `messages` and then
    `receive`. The learner may then call `mix`.
    """

    compressible = True
    declared_bytes: int | None = None  # the size of a message, if it is not that of its row

    def __init__(self, links: Links, value: Floats) -> None:
        self.value = value
        # Message filters keep their state here, so that a checkpoint holds it.
        self.under_way: list[Any] = []
        self.codec_state: dict[str, Any] = {}
        self._links = links
        self._delivery: Delivery | None = None

    def messages(self, links: Links, lossy: bool) -> Floats:
        """The message to send on each of `links.explicit`.

        `lossy` says whether messages can be lost. Once it is true, it stays true for the run.
        """
        self._links = links
        return self.value.take(links.explicit_rows, axis=0)

    def receive(self, delivery: Delivery) -> None:
        self._delivery = delivery

    def _take_delivery(self) -> Delivery:
        delivery, self._delivery = self._delivery, None
        if delivery is None:
            raise RuntimeError("mix() needs messages: return this object from speaking() first")
        return delivery

    def _neighbours(self, received: Floats) -> Floats:
        """The neighbour's value z_j on each edge (i, j)."""
        return stack(self.value, received).take(self._links.sources, axis=0)

    def _differences(self, delivery: Delivery) -> Floats:
        """A_ij (z_i - z_j) on each edge (i, j), where A is the gossip matrix."""
        own = self.value.take(self._links.rows, axis=0) if delivery.own is None else delivery.own
        weights = self._links.weights if delivery.weights is None else delivery.weights
        return weights[:, None] * (own - self._neighbours(delivery.rows[:, : own.shape[1]]))


def stack(own: Floats, received: Floats) -> Floats:
    return np.concatenate([own, received]) if len(received) else own
