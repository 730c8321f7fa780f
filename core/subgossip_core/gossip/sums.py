"""Gossip on running sums, whose mean over the network must survive lost messages."""

import numpy as np

from subgossip_core.arrays import Floats, Mask
from subgossip_core.gossip.base import Gossip, stack
from subgossip_core.gossip.links import Links


class RunningSum(Gossip):
    """z <- z + momentum * (z - z_previous) + gain * (Az - z), in one of two forms.

    The node form keeps z and z_previous. Once messages can be lost, the flow form keeps what
    each agent has added, and on each edge what has flowed out and how fast. The two ends of an
    edge can then disagree only until they hear each other again.

    z is `value`, z_previous is `previous`, and A is the gossip matrix. The paper's accelerated step
    has `momentum` θ and `gain` 1 + θ. The flow form's state is `added`, `flows` and `speeds`.
    """

    def __init__(self, links: Links, width: int) -> None:
        super().__init__(links, np.zeros((len(links.held), width)))
        self.reset(self.value)

    def reset(self, value: Floats) -> None:
        """Start afresh from `value`, in the node form."""
        self.value = self.previous = value
        self.flowing = False
        unused: Floats = np.zeros(0)
        self.added = self.flows = self.speeds = unused

    def add(self, amounts: Floats) -> None:
        """Add to each agent's sum, leaving its momentum alone."""
        self.value = self.value + amounts
        if self.flowing:
            self.added = self.added + amounts
        else:
            self.previous = self.previous + amounts

    def speak(self, lossy: bool) -> Floats:
        values = super().speak(lossy)
        if not lossy:
            return values
        if not self.flowing:
            self.flowing, self.added, self.previous = True, self.value, np.zeros(0)
            self.flows = self.speeds = np.zeros((len(self._links.tails), self.value.shape[1]))
        return np.concatenate([values, self.flows[self._links.remote]], axis=1)

    def mix(self, momentum: float = 0, gain: float = 1) -> None:
        """One step. With no arguments it is plain gossip, z <- Az."""
        remote = self._take_message()
        if self._heard is not None:
            self._flow(remote, self._heard[:, None], momentum, gain)
            return
        mixed = self._links.mix(stack(self.value, remote), 1 + momentum, gain)
        if momentum:
            mixed -= momentum * self.previous
        self.previous, self.value = self.value, mixed

    def _flow(self, remote: Floats, heard: Mask, momentum: float, gain: float) -> None:
        width = self.value.shape[1]
        pulls = self._pulls(remote[:, :width])
        theirs = stack(self.flows, remote[:, width:]).take(self._links.reverse, axis=0)
        agreed = self._agree(self.flows == -theirs)
        self.speeds = np.where(agreed, momentum * self.speeds + gain * pulls, pulls) * heard
        self.flows = np.where(heard, (self.flows - theirs) / 2 + self.speeds, self.flows)
        self.value = self.added - self._links.total(self.flows)

    def _agree(self, equal: Mask) -> Mask:
        """Whether each edge's two ends hold the same flow, from which of its entries do."""
        return np.asarray(equal.all(axis=1, keepdims=True))
