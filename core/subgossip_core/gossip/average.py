"""Gossip on decisions."""

from subgossip_core.gossip.base import Gossip, stack


class Average(Gossip):
    """Gossip on decisions: x <- Ax, where x is `value` and A is the gossip matrix.

    If a neighbour's message does not arrive, the agent uses its own point in its place. The result
    is still a convex combination of points of the region, so it stays in the region.
    """

    is_exact = (
        True  # false once it has mixed compressed or false rows, and may have left the region
    )

    def mix(self) -> None:
        delivery = self._take_delivery()
        if not delivery.is_exact:
            self.is_exact = False
        if delivery.arrived is None and delivery.own is None:
            self.value = self._links.mix(stack(self.value, delivery.rows), keep=1, gain=1)
            return
        differences = self._differences(delivery)
        if delivery.arrived is not None:
            differences *= delivery.arrived[:, None]
        self.value = self.value - (delivery.step or 1) * self._links.total(differences)
