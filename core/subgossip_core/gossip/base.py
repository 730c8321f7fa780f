"""What the process that holds some learners needs from their gossip objects."""

import numpy as np

from subgossip_core.arrays import Floats, Mask
from subgossip_core.gossip.links import Links
from subgossip_core.state import Stateful


class Gossip(Stateful):
    """A row for each agent, which can be mixed with its neighbours' rows.

    In a round in which its learner names it, the process calls `speak` and `hear`, and the
    learner may then call `mix`.
    """

    def __init__(self, links: Links, value: Floats) -> None:
        self.value = value
        self._links = links
        self._remote: Floats | None = None
        self._heard: Mask | None = None

    def speak(self, lossy: bool) -> Floats:
        """A row for each link that leaves the process. Once `lossy`, a run stays so."""
        return self.value.take(self._links.remote_rows, axis=0)

    def hear(self, remote: Floats, heard: Mask | None) -> None:
        """Take the neighbours' rows and, in a lossy run, on which edges a message arrived."""
        self._remote, self._heard = remote, heard

    def _take_message(self) -> Floats:
        remote, self._remote = self._remote, None
        if remote is None:
            raise RuntimeError("mix() needs messages: return this object from speaking() first")
        return remote

    def _pulls(self, remote: Floats) -> Floats:
        """A_ij (z_i - z_j) on each edge."""
        links = self._links
        theirs = stack(self.value, remote).take(links.sources, axis=0)
        return links.weights[:, None] * (self.value.take(links.rows, axis=0) - theirs)


def stack(own: Floats, remote: Floats) -> Floats:
    return np.concatenate([own, remote]) if len(remote) else own
