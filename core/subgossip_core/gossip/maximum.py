"""Gossip on a maximum."""

import numpy as np

from subgossip_core.gossip.base import Gossip, stack


class Maximum(Gossip):
    """Each entry of `value` becomes the largest among the agent and the neighbours that it heard.

    After as many steps as the network's diameter, everybody holds the network's maximum. A lost
    message only delays that: an entry never falls, and never exceeds the true maximum.
    """

    def mix(self) -> None:
        links = self._links
        theirs = stack(self.value, self._take_message()).take(links.sources, axis=0)
        if self._heard is not None:
            theirs[~self._heard] = -np.inf
        if len(theirs):  # in a connected network, every agent then has an edge
            self.value = np.maximum(self.value, np.maximum.reduceat(theirs, links.first_edges))
