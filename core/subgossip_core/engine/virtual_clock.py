"""The simulator's virtual clock, which times a run as if each agent had a host of its own."""

import numpy as np

from subgossip_core.arrays import Floats, Mask
from subgossip_core.engine.exchange import Lost, Rows, Wire
from subgossip_core.engine.spec import Timing
from subgossip_core.faults.link_state import LinkState
from subgossip_core.state import Stateful


class VirtualClock(Wire, Stateful):
    """The wire of a process that holds every agent. It moves no message, and only keeps time.

    A round costs an agent `compute_ms` and any straggler's pause. A message then waits for its link
    to be free, takes its bytes over the bandwidth, and arrives after the latency. An exchange ends
    for an agent when all its messages have arrived or the deadline has passed. At a barrier,
    everybody waits for the slowest.

    Times are in milliseconds, and are counted from when the slowest agent ended the last round.
    """

    def __init__(self, link_state: LinkState, timing: Timing) -> None:
        self._link_state, self._links, self._timing = link_state, link_state.links, timing
        self._durations: list[float] = []
        self.times = np.zeros(len(self._links.held))
        self.link_free_at = np.zeros(len(self._links.tails))  # for each edge's incoming message
        self.waited_ms = np.zeros(len(self._links.tails))  # for those messages, in all

    def start_batch(self) -> bool:
        """Returns whether the batch's rounds can differ in length, so that each must be timed."""
        is_level = not (self.times.any() or self.link_free_at.any())
        self._is_running = self._link_state.has_timing_faults or not is_level
        self._durations = []
        return self._is_running

    def seconds(self, rounds: int) -> Floats:
        """The length of each round of the batch that has just been played."""
        usual = self._timing.round_ms or self._timing.compute_ms
        return np.divide(self._durations if self._is_running else [usual] * rounds, 1000.0)

    def time_round(self, round: int, message_bytes: int | None) -> None:
        """Time a round that loses no message. It has one exchange, or none if the size is None."""
        self._compute(round)
        if message_bytes is not None:
            self._exchange(message_bytes, None)
        self.end()

    async def begin(self, round: int) -> None:
        self._compute(round)

    def send(self, round: int, exchange: int, rows: Rows, lost: Lost, message_bytes: int) -> None:
        self._late = self._exchange(message_bytes, lost)

    async def receive(self, like: Rows) -> tuple[Rows, Mask | None]:
        return like, self._late

    def end(self) -> None:
        slowest = self.times.max()
        self._durations.append(slowest)
        if self._round % self._timing.barrier_every:
            self.times, self.link_free_at = self.times - slowest, self.link_free_at - slowest
        else:  # a host drops the messages that it has not delivered by the barrier
            self.times, self.link_free_at = 0 * self.times, 0 * self.link_free_at

    def _compute(self, round: int) -> None:
        self._round = round
        pauses = self._link_state.pauses_ms(round, self._links.held)
        self.times = self.times + (self._timing.compute_ms + pauses)

    def _exchange(self, message_bytes: int, lost: Lost) -> Mask | None:
        """Advance each agent to the end of an exchange. Returns the edges whose message is late."""
        links, state = self._links, self._link_state
        if not len(links.tails):
            return None
        own_times = self.times[links.tails]
        sent = np.maximum(self.times[links.heads], self.link_free_at)
        sent += message_bytes * state.ms_per_byte(self._round)
        arrivals, late = sent + state.latencies_ms(self._round, links.inward), None
        if lost is not None:
            arrivals[lost[0]], sent[lost[0]] = -np.inf, self.link_free_at[lost[0]]
        if self._timing.deadline_ms is not None:
            deadlines = own_times + self._timing.deadline_ms
            late, arrivals = arrivals > deadlines + 1e-9, np.minimum(arrivals, deadlines)
        self.link_free_at = sent
        self.waited_ms = self.waited_ms + np.maximum(arrivals - own_times, 0)
        self.times = np.maximum(self.times, np.maximum.reduceat(arrivals, links.first_edges))
        return late
