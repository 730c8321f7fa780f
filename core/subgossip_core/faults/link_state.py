"""The effect of the active faults on one process's links and agents in each round."""

from dataclasses import dataclass

import numpy as np

from subgossip_core.arrays import Mask
from subgossip_core.draws import Draws
from subgossip_core.faults.fault import LOSE_MESSAGES, Fault
from subgossip_core.gossip.links import Links


@dataclass(frozen=True)
class Transit:
    """The delay, bandwidth limit, duplication or disconnection of one message to a peer process."""

    delay_s: float = 0
    seconds_per_byte: float = 0
    copies: int = 1
    disconnect: bool = False


@dataclass(frozen=True)
class _LocalFault:
    """A fault, with masks of the edges and agents of this process that it affects."""

    fault: Fault
    edges: Mask
    agents: Mask


_UNAFFECTED = Transit()
_IN_TRANSIT = "latency", "bandwidth", "duplicate", "disconnect"


class LinkState:
    """Tells one process which of its messages are lost or delayed, and which agents are down.

    Random losses and delays come from draws that all processes share, so both ends of a link agree
    on them without exchanging a message.
    """

    def __init__(self, links: Links, draws: Draws) -> None:
        self.links, self._draws = links, draws
        self.faults: list[Fault] = []
        self._local: list[_LocalFault] = []

    def set(self, faults: list[Fault]) -> None:
        """Replace the known faults with those of the next batch of rounds."""
        if faults != self.faults:
            self.faults, links = faults, self.links
            self._local = [
                _LocalFault(f, f.on_edges(links.tails, links.heads), f.on_agents(links.held))
                for f in faults
            ]

    def _active(self, round: int, *kinds: str) -> list[_LocalFault]:
        return [p for p in self._local if p.fault.kind in kinds and p.fault.meets(round, round)]

    def lost(self, round: int) -> tuple[Mask, Mask]:
        """Two masks over the edges: whose incoming message is lost, and whose outgoing one."""
        links = self.links
        inward, outward = np.zeros((2, len(links.tails)), dtype=bool)
        for local in self._active(round, *LOSE_MESSAGES):
            fault = local.fault
            if fault.rate is None or not links.network_edges:
                inward |= local.edges
                outward |= local.edges
                continue
            burst = (round - 1) // (fault.burst or 1)
            drops = self._draws.shared(f"loss {fault.id}", burst, links.network_edges) < fault.rate
            inward |= local.edges & drops[links.inward]
            outward |= local.edges & drops[links.outward]
        return inward, outward

    def crashed(self, round: int) -> Mask | None:
        """A mask of this process's agents that are down in this round, or None if all are up."""
        if not self.faults:
            return None
        masks = [local.agents for local in self._active(round, "crash") if local.agents.any()]
        return np.logical_or.reduce(masks) if masks else None

    def killed(self, round: int) -> bool:
        return any(local.agents.any() for local in self._active(round, "kill"))

    def pause_s(self, round: int) -> float:
        """The seconds by which straggler faults delay this process's slowest agent."""
        pauses = [(p.fault.ms or 0) * p.agents for p in self._active(round, "straggler")]
        return float(np.sum(pauses, axis=0).max()) / 1000 if pauses else 0

    def transit(self, round: int, peer: int) -> Transit:
        """What the faults do to this round's message to the process `peer`.

        One message carries the rows of all links to that process, so it gets their longest delay.
        """
        if not (self.faults and self._active(round, *_IN_TRANSIT)):
            return _UNAFFECTED
        links = self.links
        edges = links.remote[links.peers[peer].outgoing]
        delays_ms, seconds_per_byte, kinds = np.zeros(len(edges)), 0.0, set()
        for local in self._active(round, *_IN_TRANSIT):
            fault, touched = local.fault, local.edges[edges]
            if not touched.any():
                continue
            kinds.add(fault.kind)
            if fault.kbit_per_s:
                seconds_per_byte = max(seconds_per_byte, 8e-3 / fault.kbit_per_s / len(edges))
            elif fault.kind == "latency":
                uniform = self._draws.shared(f"jitter {fault.id}", round, links.network_edges)
                jitter = (fault.jitter_ms or 0) * (2 * uniform[links.outward[edges]] - 1)
                delays_ms += touched * np.maximum((fault.ms or 0) + jitter, 0)
        copies = 2 if "duplicate" in kinds else 1
        return Transit(delays_ms.max() / 1000, seconds_per_byte, copies, "disconnect" in kinds)
