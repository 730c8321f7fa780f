"""A run's faults over time: adding and lifting them, and what they do to the network."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import listing
from subgossip_core.faults.fault import FIRE_ONCE, LOSE_MESSAGES, Fault
from subgossip_core.network.graph import Network, components


class FaultPlan:
    """All of a run's faults, by id.

    A kill or a disconnect happens only once, even if its round is played again. `fired` holds the
    ids of those that have happened.
    """

    def __init__(self, faults: list[Fault], has_deadline: bool, is_paced: bool = False) -> None:
        self.faults = {fault.id: fault for fault in sorted(faults, key=lambda fault: fault.id)}
        self.fired: set[int] = set()
        self._has_deadline = has_deadline
        # The kinds of fault under which a message may not arrive in the round in which it is sent.
        self.lossy_kinds = LOSE_MESSAGES | {"delay", *(("latency", "straggler") * is_paced)}

    @property
    def next_id(self) -> int:
        return max(self.faults, default=0) + 1

    @property
    def lossy_from(self) -> int | None:
        """The first round in which a message can be lost or delayed, or None if none can."""
        if self._has_deadline:
            return 1
        lossy = [fault for fault in self.faults.values() if fault.kind in self.lossy_kinds]
        return min((fault.first for fault in lossy if fault.first <= fault.last), default=None)

    def first_lies(self, agents: Indices) -> Floats:
        """The round in which each of these agents first lies, or infinity if it never does."""
        firsts = np.full(len(agents), np.inf)
        for fault in self.faults.values():
            if fault.kind == "lie" and fault.first <= fault.last:
                firsts = np.where(fault.on_agents(agents), np.minimum(firsts, fault.first), firsts)
        return firsts

    def put(self, fault: Fault) -> None:
        self.faults = self.faults | {fault.id: fault}  # a copy, since other threads read it

    def lifted(self, id: int, highest_opened: int) -> Fault:
        """A copy of the fault that ends as early as it can without changing an opened round."""
        fault = self.faults[id]
        return replace(fault, last=min(fault.last, highest_opened))

    def touching(self, first: int, last: int) -> list[Fault]:
        """The faults that are active in any of these rounds and have not fired, in order of id."""
        return [f for f in self.faults.values() if f.meets(first, last) and f.id not in self.fired]

    def until_next_firing(self, first: int, last: int) -> int:
        """Where to end a batch so that any kill or disconnect in it falls in its first round.

        A kill ends its batch, and would otherwise use up the faults that were to fire later in it.
        """
        later = [f.first for f in self.touching(first + 1, last) if f.kind in FIRE_ONCE]
        return min(later, default=last + 1) - 1

    def events_in(self, first: int, last: int, network: Network) -> Iterator[tuple[int, str, str]]:
        """The round, kind and text of an event for each start, end or split in these rounds."""
        real = [fault for fault in self.faults.values() if fault.first <= fault.last]
        changes = {round for f in real for round in (f.first, f.last + 1) if first <= round <= last}
        for round in sorted(changes):
            for fault in real:
                if fault.first == round:
                    yield round, "fault-start", f"Fault {fault.id} starts: {describe(fault)}."
                elif fault.last + 1 == round and fault.kind not in FIRE_ONCE:
                    yield round, "fault-end", f"Fault {fault.id} is over: {describe(fault)}."
            before, now = self._islands(round - 1, network), self._islands(round, network)
            if now != before and len(now) > 1:
                sizes = listing((len(island) for island in now), 8)
                text = f"The network falls into {len(now)} islands, of {sizes} agents."
                yield round, "islands", text
            elif now != before:
                yield round, "islands", "The network is whole again."

    def _islands(self, round: int, network: Network) -> list[list[int]]:
        """The connected components of the network, without the links that lose every message."""
        up = np.ones(len(network.tails), dtype=bool)
        for fault in self.touching(round, round):
            if fault.kind in LOSE_MESSAGES and fault.rate in (None, 1):
                up &= ~fault.on_edges(network.tails, network.heads)
        parts = components(network.agents, network.tails[up], network.heads[up])
        return [part.tolist() for part in parts]


def describe(fault: Fault) -> str:
    """A fault in a few words, such as "30% loss on link 0–1"."""
    if fault.groups is not None:
        return "partition of " + listing((f"[{listing(group, 8)}]" for group in fault.groups), 4)
    what = fault.kind
    if fault.ms is not None:
        what = f"{fault.ms:g} ms {what}"
    elif fault.rate is not None:
        what = f"{100 * fault.rate:g}% {what}"
    elif fault.kbit_per_s is not None:
        what = f"{fault.kbit_per_s:g} kbit/s {what}"
    elif fault.by is not None:
        what = f"{fault.by}-round {what}"
    elif fault.scale is not None:
        what = f"{what} with gradients times {fault.scale:g}"
    elif fault.noise is not None:
        what = f"{what} with noise {fault.noise:g}"
    places = []
    if fault.links:
        places.append("on link " + listing(f"{one}–{other}" for one, other in fault.links))
    if fault.agents:
        places.append("at agent " + listing(fault.agents))
    return f"{what} {' and '.join(places) or 'everywhere'}"
