"""What the faults mean for one process in one round. Both ends of a link work out the same."""

from dataclasses import dataclass

import numpy as np

from subgossip_core.arrays import Mask
from subgossip_core.draws import Draws
from subgossip_core.faults.fault import CHANGE_NUMBERS, Fault
from subgossip_core.gossip.links import Links


@dataclass(frozen=True)
class Transit:
    """What happens to one batched message on its way to a peer."""

    delay_s: float = 0
    seconds_per_byte: float = 0
    copies: int = 1
    disconnect: bool = False


@dataclass(frozen=True)
class _Placed:
    """A fault, with the edges and agents of this process that it touches."""

    fault: Fault
    edges: Mask
    agents: Mask


_CLEAR = Transit()
_IN_TRANSIT = "latency", "bandwidth", "duplicate", "disconnect"


class LinkState:
    """Tells one process which of its messages are lost or delayed, and which agents are down.

    Chance comes from draws that all processes share, so the ends of a link agree without talking.
    """

    def __init__(self, links: Links, draws: Draws) -> None:
        self.links, self._draws = links, draws
        self.faults: list[Fault] = []
        self._placed: list[_Placed] = []

    def set(self, faults: list[Fault]) -> None:
        """Take the faults that touch the coming rounds."""
        if faults != self.faults:
            self.faults, links = faults, self.links
            self._placed = [
                _Placed(
                    fault, fault.on_edges(links.tails, links.heads), fault.on_agents(links.held)
                )
                for fault in faults
            ]

    def _active(self, round: int, *kinds: str) -> list[_Placed]:
        return [p for p in self._placed if p.fault.kind in kinds and p.fault.meets(round, round)]

    def lost(self, round: int) -> tuple[Mask, Mask]:
        """For each edge, whether the message coming in is lost, and the one going out."""
        links = self.links
        inward, outward = np.zeros((2, len(links.tails)), dtype=bool)
        for placed in self._active(round, *CHANGE_NUMBERS):
            fault = placed.fault
            if fault.rate is None or not links.network_edges:
                inward |= placed.edges
                outward |= placed.edges
                continue
            spell = (round - 1) // (fault.burst or 1)
            drops = self._draws.shared(f"loss {fault.id}", spell, links.network_edges) < fault.rate
            inward |= placed.edges & drops[links.inward]
            outward |= placed.edges & drops[links.outward]
        return inward, outward

    def crashed(self, round: int) -> Mask | None:
        """The held agents that are down, or None if none is."""
        if not self.faults:
            return None
        masks = [placed.agents for placed in self._active(round, "crash") if placed.agents.any()]
        return np.logical_or.reduce(masks) if masks else None

    def killed(self, round: int) -> bool:
        return any(placed.agents.any() for placed in self._active(round, "kill"))

    def pause_s(self, round: int) -> float:
        """How long the process's slowest straggler takes."""
        pauses = [(p.fault.ms or 0) * p.agents for p in self._active(round, "straggler")]
        return float(np.sum(pauses, axis=0).max()) / 1000 if pauses else 0

    def transit(self, round: int, peer: int) -> Transit:
        """A batched message waits for its slowest link."""
        if not (self.faults and self._active(round, *_IN_TRANSIT)):
            return _CLEAR
        links = self.links
        edges = links.remote[links.peers[peer].outgoing]
        delays_ms, seconds_per_byte, kinds = np.zeros(len(edges)), 0.0, set()
        for placed in self._active(round, *_IN_TRANSIT):
            fault, touched = placed.fault, placed.edges[edges]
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
