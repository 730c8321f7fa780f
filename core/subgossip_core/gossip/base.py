"""The base class of gossip objects, which hold what a learner shares with its neighbours."""

from typing import NamedTuple

import numpy as np

from subgossip_core.arrays import Floats, Mask
from subgossip_core.gossip.links import Links
from subgossip_core.state import Stateful


class Delivery(NamedTuple):
    """The neighbours' messages to one gossip object in one exchange."""

    rows: Floats  # one for each of the explicit edges (see `Links.explicit`)
    arrived: Mask | None = None  # on each edge. None as long as the run cannot lose a message


class Gossip(Stateful):
    """A row of numbers for each agent, which can be mixed with its neighbours' rows.

    In a round in which a learner's `speaking` returns it, the host calls `messages` and then
    `receive`. The learner may then call `mix`.
    """

    def __init__(self, links: Links, value: Floats) -> None:
        self.value = value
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

    def _differences(self, received: Floats) -> Floats:
        """A_ij (z_i - z_j) on each edge (i, j), where A is the gossip matrix."""
        own = self.value.take(self._links.rows, axis=0)
        return self._links.weights[:, None] * (own - self._neighbours(received))


def stack(own: Floats, received: Floats) -> Floats:
    return np.concatenate([own, received]) if len(received) else own
