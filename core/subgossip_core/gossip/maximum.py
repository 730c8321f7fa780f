"""Gossip on a maximum, also called max-consensus."""

import numpy as np

from subgossip_core.gossip.base import Gossip


class Maximum(Gossip):
    """Each entry of `value` becomes the largest of the agent's own and those that it received.

    After as many steps as the network's diameter, everybody holds the network's maximum. A lost
    message only delays that: an entry never falls, and never exceeds the true maximum.
    """

    compressible = False

    def mix(self) -> None:
        rows, arrived = self._take_delivery()[:2]
        theirs = self._neighbours(rows)
        if arrived is not None:
            theirs[~arrived] = -np.inf
        if len(theirs):  # in a connected network, every agent then has an edge
            largest = np.maximum.reduceat(theirs, self._links.first_edges)
            self.value = np.maximum(self.value, largest)
