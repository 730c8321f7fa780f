"""Detects a run that is stuck at a barrier rather than slow, and explains why."""

from collections.abc import Callable

from subgossip_proto.v1 import coordinator_pb2 as pb


class Watchdog:
    """Decides whether the wait at one barrier is stuck, and which host is the cause.

    It reads no clock. The caller passes in the time and the hosts' status reports.
    """

    def __init__(self, now: float, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._began = self._moved_at = now
        self._statuses: dict[int, pb.Status] = {}
        self._heard_at: dict[int, float] = {}

    def hear(self, seat: int, status: pb.Status, now: float) -> None:
        """Record a host's status. A later round, or an injected delay, counts as progress."""
        before = self._statuses.get(seat, status)
        if status.delayed or status.round > before.round:
            self._moved_at = now
        self._statuses[seat], self._heard_at[seat] = status, now

    def is_stuck(self, now: float) -> bool:
        return now - self._moved_at > self._timeout_s

    def silent(self, seats: list[int], now: float) -> list[int]:
        """Return those of `seats` that have sent no status for half of the timeout."""
        since = now - self._timeout_s / 2
        return [seat for seat in seats if self._heard_at.get(seat, self._began) < since]

    def cause(self, missing: list[int], name_of: Callable[[int], str], now: float) -> str:
        """Describe, for an error message, why the hosts in `missing` have not answered."""
        if silent := self.silent(missing, now):
            return f"{name_of(silent[0])} does not answer. If it is slow, raise runtime.timeout_s"
        for seat, status in self._statuses.items():
            if status.trouble:
                return f"{name_of(seat)} {status.trouble}"
        waiting = self._statuses.get(missing[0], pb.Status()).waiting
        return f"{name_of(missing[0])} waits for {waiting or 'its neighbours to dial it'}"
