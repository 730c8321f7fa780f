"""The effect of the active faults on one process's links and agents in each round."""

from dataclasses import dataclass

import numpy as np

from subgossip_core.arrays import Floats, Indices, Mask
from subgossip_core.draws import Draws
from subgossip_core.faults.fault import LOSE_MESSAGES, TAKE_TIME, Fault
from subgossip_core.gossip.link_schedule import LinkSchedule
from subgossip_core.gossip.links import Links

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Transit:
    """The delay, time to send, duplication or disconnection of one message to a peer process."""

    delay_s: float = 0
    sending_s: float = 0
    copies: int = 1
    disconnect: bool = False


@dataclass(frozen=True)
class Pace:
    """A fixed length of a round, of which an agent needs `compute_ms` for its own work."""

    round_ms: float
    compute_ms: float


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

    With a `pace`, nobody waits. Latency becomes a delay of whole rounds, and a straggler that needs
    m rounds for its work takes part in every m-th round and *rests* in the others.
    """

    def __init__(
        self,
        links: Links,
        draws: Draws,
        schedule: LinkSchedule | None = None,
        pace: Pace | None = None,
    ) -> None:
        self.links, self._draws, self._pace = links, draws, pace
        self.schedule = schedule or LinkSchedule(links, None, draws)
        self.faults: list[Fault] = []
        self._local: list[_LocalFault] = []
        self._lossy_from: int | None = None

    def set(self, faults: list[Fault], lossy_from: int | None = None) -> None:
        """Replace the known faults with those of the next batch of rounds."""
        self._lossy_from = lossy_from
        if faults != self.faults:
            self.faults, links = faults, self.links
            self._local = [
                _LocalFault(f, f.on_edges(links.tails, links.heads), f.on_agents(links.held))
                for f in faults
            ]

    def _active(self, round: int, *kinds: str) -> list[_LocalFault]:
        return [p for p in self._local if p.fault.kind in kinds and p.fault.meets(round, round)]

    def is_lossy(self, round: int) -> bool:
        """Whether a message of this round or an earlier one could fail to arrive in its round."""
        return self._lossy_from is not None and round >= self._lossy_from

    @property
    def has_timing_faults(self) -> bool:
        """Whether a fault of this batch makes an agent wait."""
        return self._pace is None and any(fault.kind in TAKE_TIME for fault in self.faults)

    @property
    def has_delays(self) -> bool:
        """Whether a fault of this batch can deliver a message in a later round."""
        kinds = ("delay", "latency", "straggler") if self._pace else ("delay",)
        return any(fault.kind in kinds for fault in self.faults)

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

    def unsent(self, round: int) -> tuple[Mask, Mask] | None:
        """Like `lost`, for messages never sent: on an unused link or by a resting agent."""
        if self.schedule.is_fixed and not self._pace:
            return None
        use, links = self.schedule.at(round), self.links
        inward = ~use.receives | self._rests(round, links.heads)
        return inward, ~use.sends | self._rests(round, links.tails)

    def listening(self, round: int) -> Mask:
        """The edges whose agent can take a message in this round."""
        return ~self._rests(round, self.links.tails)

    def _rests(self, round: int, agents: Indices) -> Mask:
        if self._pace is None or not self._active(round, "straggler"):
            return np.zeros(len(agents), bool)
        work = (self._pace.compute_ms + self.pauses_ms(round, agents)) / self._pace.round_ms
        return np.asarray(round % np.maximum(np.ceil(work - _ROUNDING), 1) != 0)

    def crashed(self, round: int) -> Mask | None:
        """A mask of this process's agents that are down or rest in this round, or None if none."""
        if not self.faults:
            return None
        down = self._rests(round, self.links.held)
        for local in self._active(round, "crash"):
            down |= local.agents
        return down if down.any() else None

    def killed(self, round: int) -> bool:
        return any(local.agents.any() for local in self._active(round, "kill"))

    def delays(self, round: int) -> Indices:
        """For each edge, after how many rounds the message that comes in now is delivered."""
        rounds = np.zeros(len(self.links.tails), np.int64)
        for local in self._active(round, "delay"):
            rounds += (local.fault.by or 0) * local.edges
        if self._pace:
            latencies = self.latencies_ms(round, self.links.inward)
            rounds += np.floor(latencies / self._pace.round_ms + _ROUNDING).astype(np.int64)
        return rounds

    def longest_wait(self, round: int) -> int:
        """A bound, the same in every process, on the rounds before a link's next delivery."""
        rounds = sum(local.fault.by or 0 for local in self._active(round, "delay"))
        for local in self._active(round, "latency", "straggler") if self._pace else ():
            assert self._pace
            ms = (local.fault.ms or 0) + (local.fault.jitter_ms or 0)
            rounds += 1 + int(ms / self._pace.round_ms)
        return rounds + self.schedule.period

    def gradient_factors(self, round: int) -> Floats:
        """For each agent, the factor by which it multiplies its gradients. It is 1 if honest."""
        factors = np.ones(len(self.links.held))
        for local in self._active(round, "lie"):
            if local.fault.scale is not None:
                factors[local.agents] *= local.fault.scale
        return factors

    def noisy_lies(self, round: int) -> list[Fault]:
        return [local.fault for local in self._active(round, "lie") if local.fault.noise]

    def pauses_ms(self, round: int, agents: Indices) -> Floats:
        """The time by which straggler faults slow each of these agents in this round."""
        pauses = np.zeros(len(agents))
        for local in self._active(round, "straggler"):
            is_slow = local.agents if agents is self.links.held else local.fault.on_agents(agents)
            pauses += (local.fault.ms or 0) * is_slow
        return pauses

    def latencies_ms(self, round: int, direction: Indices) -> Floats:
        """Each edge's latency with its jitter. `direction` is `links.inward` or `links.outward`."""
        latencies = np.zeros(len(direction))
        for local in self._active(round, "latency") if len(direction) else ():
            fault = local.fault
            own: Floats | float = fault.ms or 0
            if fault.jitter_ms:
                uniform = self._draws.shared(f"jitter {fault.id}", round, self.links.network_edges)
                own = np.maximum(own + fault.jitter_ms * (2 * uniform[direction] - 1), 0)
            latencies += own * local.edges
        return latencies

    def ms_per_byte(self, round: int) -> Floats:
        """For each edge, the time to send a byte under its tightest bandwidth limit."""
        slowest = np.zeros(len(self.links.tails))
        for local in self._active(round, "bandwidth"):
            slowest = np.maximum(slowest, 8 / (local.fault.kbit_per_s or np.inf) * local.edges)
        return slowest

    def pause_s(self, round: int) -> float:
        """The seconds that this process really waits in this round, for its slowest straggler."""
        return 0 if self._pace else float(self.pauses_ms(round, self.links.held).max()) / 1000

    def transit(self, round: int, peer: int, message_bytes: int = 0) -> Transit:
        """What really happens to this round's message to the process `peer`.

        One message carries the rows of all links to that process, so it gets their longest delay.
        """
        if not (self.faults and (active := self._active(round, *_IN_TRANSIT))):
            return _UNAFFECTED
        links = self.links
        edges = links.remote[links.peers[peer].outgoing]
        kinds = {local.fault.kind for local in active if local.edges[edges].any()}
        delay_ms = 0 if self._pace else self.latencies_ms(round, links.outward)[edges].max()
        sending_ms = message_bytes * self.ms_per_byte(round)[edges].max()
        copies = 2 if "duplicate" in kinds else 1
        return Transit(delay_ms / 1000, sending_ms / 1000, copies, "disconnect" in kinds)
