"""Gossip on decisions."""

from subgossip_core.gossip.base import Gossip, stack


class Average(Gossip):
    """x <- Ax. An agent stands in for a neighbour it did not hear, so x stays in the region."""

    def mix(self) -> None:
        remote = self._take_message()
        if self._heard is None:
            self.value = self._links.mix(stack(self.value, remote), keep=1, gain=1)
        else:
            self.value = self.value - self._links.total(self._pulls(remote) * self._heard[:, None])
