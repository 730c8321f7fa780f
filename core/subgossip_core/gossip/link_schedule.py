"""Which links carry messages in each round, on a directed or time-varying network."""

from typing import NamedTuple

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask
from subgossip_core.draws import Draws
from subgossip_core.gossip.links import Links
from subgossip_core.network.graph import Network
from subgossip_core.network.weights import metropolis
from subgossip_core.state import Unchanging

_MATCHING_PERIOD = 32  # about the rounds within which a link is in a random matching again


class LinkUse(NamedTuple):
    """For each edge of a process in one round: the directions that it carries, and its weight."""

    sends: Mask
    receives: Mask
    weights: Floats


class LinkSchedule(Unchanging):
    """Tells one process which of its edges are in use in each round."""

    def __init__(self, links: Links, network: Network | None, draws: Draws) -> None:
        """`network` is None if every link carries messages both ways in every round."""
        self._links, self._network, self._draws = links, network, draws
        everywhere = np.ones(len(links.tails), bool)
        self._last = 0, LinkUse(everywhere, everywhere, links.weights)
        self.is_fixed = network is None
        self.is_directed = network is not None and network.directed

    @property
    def period(self) -> int:
        """About the most rounds from one use of a link to the next."""
        if self._network is None:
            return 1
        return _MATCHING_PERIOD if self._network.active is None else len(self._network.active)

    def at(self, round: int) -> LinkUse:
        network, links = self._network, self._links
        phase = round if network and network.matchings else 1 + (round - 1) % self.period
        if network is None or phase == self._last[0]:
            return self._last[1]
        weights = np.zeros(len(network.tails))
        if network.active is None:
            priorities = self._draws.shared("matching", round, len(network.tails))
            active = _maximal_matching(network, np.minimum(priorities, priorities[network.reverse]))
            weights[active] = 0.5  # each pair takes its mean
        else:
            active = network.active[phase - 1]
            used = active | active[network.reverse]
            weights[used] = metropolis(network.tails[used], network.heads[used])
        use = LinkUse(active[links.outward], active[links.inward], weights[links.outward])
        self._last = phase, use
        return use


def _maximal_matching(network: Network, priorities: Floats) -> Mask:
    """The links that are taken, lowest priority first, if neither end has a partner yet."""
    matching = np.zeros(len(priorities), bool)
    is_free = np.ones(network.agents, bool)
    edges: Indices = np.arange(len(priorities))
    while len(edges):
        tails, heads, own = network.tails[edges], network.heads[edges], priorities[edges]
        lowest = np.full(network.agents, np.inf)
        np.minimum.at(lowest, tails, own)
        taken = (own == lowest[tails]) & (own == lowest[heads])
        matching[edges[taken]], is_free[tails[taken]] = True, False
        edges = edges[is_free[tails] & is_free[heads]]
    return matching
