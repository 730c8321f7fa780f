"""The neighbours' messages that have come, for rounds that have not yet used them."""

from collections.abc import Iterable
from enum import Enum


class Verdict(Enum):
    KEPT = "kept"
    REPEATED = "repeated"
    STALE = "stale"
    TOO_EARLY = "too early"


class Inbox:
    """It holds at most one message for each peer and each of the next `window` rounds."""

    def __init__(self, done: int, window: int) -> None:
        self.done = done
        self._window = window
        self._rounds: dict[int, dict[int, bytes]] = {}

    def __len__(self) -> int:
        return sum(map(len, self._rounds.values()))

    def put(self, round: int, peer: int, values: bytes) -> Verdict:
        if round <= self.done:
            return Verdict.STALE
        if round > self.done + self._window:
            return Verdict.TOO_EARLY
        messages = self._rounds.setdefault(round, {})
        if peer in messages:
            return Verdict.REPEATED
        messages[peer] = values
        return Verdict.KEPT

    def missing(self, peers: Iterable[int]) -> list[int]:
        """Those of `peers` whose message for the next round has not come."""
        messages = self._rounds.get(self.done + 1, {})
        return [peer for peer in peers if peer not in messages]

    def take(self) -> dict[int, bytes]:
        """The next round's messages, by peer. Any that come later are stale."""
        self.done += 1
        return self._rounds.pop(self.done, {})
