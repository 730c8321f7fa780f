"""What the environment sends to a host, and what the host sends back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subgossip_core import bundle
from subgossip_core.arrays import Floats, Indices
from subgossip_core.engine.spec import HostSpec
from subgossip_core.faults.fault import Fault
from subgossip_core.gossip.links import Links
from subgossip_core.network.graph import Network
from subgossip_core.rewards.draw import Draw
from subgossip_core.rewards.terms import Terms

# A miss is a message that arrived after its deadline. It is stored as a row (round, edge + exchange
# × the network's edges), where the edge goes from the receiver to the sender.
NO_MISSES: Indices = np.zeros((0, 2), dtype=np.int64)


@dataclass(frozen=True)
class Assignment:
    """What a host is given once: the algorithm, its links, and its own agents' data."""

    spec: HostSpec
    links: Links
    terms: Terms
    owners: Indices  # the row that each slot of a draw belongs to
    scored: Indices  # the rows whose plays are reported
    network: Network | None = None  # the whole of it, only if it is directed or changes

    @classmethod
    def unpack(cls, data: bytes) -> "Assignment":
        parts = bundle.unpack(data)
        spec, links = HostSpec.of_plain(parts["spec"]), Links(**parts["links"])
        network = parts["network"] and Network(**parts["network"])
        return cls(spec, links, Terms(**parts["terms"]), parts["owners"], parts["scored"], network)


class Batch(NamedTuple):
    """The next rounds that a host is to play, with their rewards and faults."""

    first: int
    draw: Draw
    faults: list[Fault]
    lossy_from: int | None  # the first round in which a message can be lost
    misses: Indices = NO_MISSES  # in a replay, the late messages to drop again

    @property
    def last(self) -> int:
        return self.first + len(self.draw.weights) - 1


class Outcome(NamedTuple):
    """What a host played in a batch.

    A frame holds the plays of all its scored agents, and is not repeated while they stay the same.
    In the batch's round k they played frames[shown[k]].
    """

    frames: Floats
    shown: Sequence[int]
    misses: Indices
    seconds: Floats | None = None  # the length of each round, if it has been timed


@dataclass(frozen=True)
class Snapshot:
    """A host's state and counters at a checkpoint, each serialised by `bundle.pack`."""

    state: bytes
    totals: bytes
