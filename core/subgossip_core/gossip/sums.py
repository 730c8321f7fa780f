"""Gossip on running sums, whose mean over the network must survive lost messages."""

from collections.abc import Sequence

import numpy as np

from subgossip_core.arrays import Floats, Mask, starts_of
from subgossip_core.gossip.base import Delivery, Gossip, stack
from subgossip_core.gossip.links import Links


class RunningSum(Gossip):
    """A sum that agents gossip: z <- z + momentum * (z - z_previous) + gain * (Az - z).

    z is `value`, z_previous is `previous`, and A is the gossip matrix. The paper's accelerated step
    has `momentum` θ and `gain` 1 + θ.

    The node form stores z and z_previous. Once messages can be lost, the flow form (also called
    flow updating) stores what each agent has `added`, and for each edge the total that has moved
    to the neighbour (`flows`) and its last change (`speeds`). z is `added` less the agent's flows.
    After a lost message the two ends of an edge disagree on its flow until the next one arrives.
    """

    def __init__(self, links: Links, widths: Sequence[int]) -> None:
        """With several `widths` it holds several independent sums, side by side."""
        super().__init__(links, np.zeros((len(links.held), sum(widths))))
        self._widths = np.array(widths)
        self.reset(self.value)

    @property
    def reads_rows_directly(self) -> bool:
        """Whether the last exchange was in the node form, with messages only between processes."""
        return not (self.uses_flows or self._links.is_all_explicit)

    def reset(self, value: Floats) -> None:
        """Start again from `value`, in the node form."""
        self.value = self.previous = value
        self.uses_flows, self.under_way = False, []
        unused: Floats = np.zeros(0)
        self.added = self.flows = self.speeds = unused

    def add(self, amounts: Floats) -> None:
        """Add to each agent's sum, without changing its momentum."""
        self.value = self.value + amounts
        if self.uses_flows:
            self.added = self.added + amounts
        else:
            self.previous = self.previous + amounts

    def messages(self, links: Links, lossy: bool) -> Floats:
        values = super().messages(links, lossy)
        if not lossy:
            return values
        if not self.uses_flows:
            self.uses_flows, self.added, self.previous = True, self.value, np.zeros(0)
            self.flows = self.speeds = np.zeros((len(links.tails), self.value.shape[1]))
        return np.concatenate([values, self.flows[links.explicit]], axis=1)

    def mix(self, momentum: float = 0, gain: float = 1) -> None:
        """Take one step. With no arguments it is plain gossip, z <- Az."""
        delivery = self._take_delivery()
        if delivery.step is not None:
            momentum, gain = 0, delivery.step
        elif delivery.largest_gain is not None:
            gain = min(gain, delivery.largest_gain(momentum))
        if delivery.arrived is not None:
            self._update_flows(delivery, delivery.arrived[:, None], momentum, gain)
            return
        if delivery.own is None:
            mixed = self._links.mix(stack(self.value, delivery.rows), 1 + momentum, gain)
        else:  # both ends of an edge use the same two compressed copies, which keeps the mean
            moved = self._links.total(self._differences(delivery))
            mixed = (1 + momentum) * self.value - gain * moved
        if momentum:
            mixed -= momentum * self.previous
        self.previous, self.value = self.value, mixed

    def mix_by(self, matrix: Floats) -> None:
        """Take a step in the node form, as `matrix` times z, the received rows and z_previous."""
        stacked = np.concatenate([self.value, self._take_delivery().rows, self.previous])
        self.previous, self.value = self.value, matrix.dot(stacked)

    def _update_flows(
        self, delivery: Delivery, arrived: Mask, momentum: float, gain: float
    ) -> None:
        differences = self._differences(delivery)
        their_flows = delivery.rows[:, self.value.shape[1] :]
        theirs = stack(self.flows, their_flows).take(self._links.reverse, axis=0)
        # Momentum is safe only on an edge whose two ends hold the same flow, and held it just now.
        accelerated = momentum * self.speeds + gain * differences
        agreed = self._in_every_column(self.flows == -theirs) | (delivery.step is not None)
        if delivery.ages is not None and delivery.step is None:
            agreed &= delivery.ages[:, None] == 0
        self.speeds = np.where(agreed, accelerated, differences) * arrived
        self.flows = np.where(arrived, (self.flows - theirs) / 2 + self.speeds, self.flows)
        self.value = self.added - self._links.total(self.flows)

    def _in_every_column(self, holds: Mask) -> Mask:
        """For each entry, whether `holds` is true in all the columns of the sum that it is in."""
        if len(self._widths) == 1:
            return np.asarray(holds.all(axis=1, keepdims=True))
        by_sum = np.logical_and.reduceat(holds, starts_of(self._widths)[:-1], axis=1)
        return np.repeat(by_sum, self._widths, axis=1)
