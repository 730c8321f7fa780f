"""What a process that holds learners is told, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subgossip_core import bundle
from subgossip_core.arrays import Floats, Indices
from subgossip_core.engine.spec import HostSpec
from subgossip_core.faults.fault import Fault
from subgossip_core.gossip.links import Links
from subgossip_core.rewards.draw import Draw
from subgossip_core.rewards.terms import Terms

# A miss is a row (round, edge + exchange × the network's edges): the edge's tail did not hear its
# head in that exchange of the round.
NO_MISSES: Indices = np.zeros((0, 2), dtype=np.int64)


@dataclass(frozen=True)
class Assignment:
    """Told once: the algorithm, the links, and this process's own share of the data."""

    spec: HostSpec
    links: Links
    terms: Terms
    owners: Indices  # the row that each slot of a draw belongs to
    scored: Indices  # the rows whose plays are reported

    @classmethod
    def unpack(cls, data: bytes) -> "Assignment":
        parts = bundle.unpack(data)
        spec, links = HostSpec.of_plain(parts["spec"]), Links(**parts["links"])
        return cls(spec, links, Terms(**parts["terms"]), parts["owners"], parts["scored"])


class Batch(NamedTuple):
    """Told at each barrier: the rounds to play next."""

    first: int
    draw: Draw
    faults: list[Fault]
    lossy_from: int | None  # the round from which gossip is in its flow form
    misses: Indices = NO_MISSES  # to be repeated, in a replay

    @property
    def last(self) -> int:
        return self.first + len(self.draw.weights) - 1


class Outcome(NamedTuple):
    """Answered for each batch. In its round k, the scored agents played frames[shown[k]]."""

    frames: Floats
    shown: Sequence[int]
    misses: Indices


@dataclass(frozen=True)
class Snapshot:
    """Answered at a checkpoint. Each part is a bundle."""

    state: bytes
    totals: bytes
