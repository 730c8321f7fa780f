"""Gossip on decisions."""

from subgossip_core.gossip.base import Gossip, stack


class Average(Gossip):
    """Gossip on decisions: x <- Ax, where x is `value` and A is the gossip matrix.

    An agent puts its own point in the place of a neighbour's that it did not hear. The result is
    still a convex combination, so it stays in the region.
    """

    def mix(self) -> None:
        remote = self._take_message()
        if self._heard is None:
            self.value = self._links.mix(stack(self.value, remote), keep=1, gain=1)
        else:
            self.value = self.value - self._links.total(self._pulls(remote) * self._heard[:, None])
