"""Gossip on decisions."""

from subgossip_core.gossip.base import Gossip, stack


class Average(Gossip):
    """Gossip on decisions: x <- Ax, where x is `value` and A is the gossip matrix.

    If a neighbour's message does not arrive, the agent uses its own point in its place. The result
    is still a convex combination of points of the region, so it stays in the region.
    """

    def mix(self) -> None:
        rows, arrived = self._take_delivery()
        if arrived is None:
            self.value = self._links.mix(stack(self.value, rows), keep=1, gain=1)
        else:
            self.value = self.value - self._links.total(self._differences(rows) * arrived[:, None])
