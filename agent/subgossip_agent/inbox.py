"""A buffer for gossip messages that arrive before the round that uses them."""

from collections.abc import Iterable
from enum import Enum

from subgossip_core import limits


class Verdict(Enum):
    """What an inbox did with a message: it kept it, or dropped it for one of three reasons."""

    KEPT = "kept"
    REPEATED = "repeated"
    STALE = "stale"
    TOO_EARLY = "too early"


class Inbox:
    """Neighbours' messages, held until the round that needs them.

    It holds at most one message for each peer and each exchange of the next `window` rounds.
    """

    def __init__(self, done: int, window: int) -> None:
        self.done, self.exchange = done, 0
        self._window = window
        self._rounds: dict[int, dict[int, dict[int, bytes]]] = {}

    def __len__(self) -> int:
        return sum(len(messages) for each in self._rounds.values() for messages in each.values())

    def put(self, round: int, exchange: int, peer: int, values: bytes) -> Verdict:
        """Store a peer's message unless it is a repeat, stale or too early, and say which."""
        if (round, exchange) < (self.done + 1, self.exchange):
            return Verdict.STALE
        if round > self.done + self._window or exchange >= limits.EXCHANGES:
            return Verdict.TOO_EARLY
        messages = self._rounds.setdefault(round, {}).setdefault(exchange, {})
        if peer in messages:
            return Verdict.REPEATED
        messages[peer] = values
        return Verdict.KEPT

    def missing(self, peers: Iterable[int]) -> list[int]:
        """Return those of `peers` whose message for the next exchange has not arrived."""
        messages = self._rounds.get(self.done + 1, {}).get(self.exchange, {})
        return [peer for peer in peers if peer not in messages]

    def take(self) -> dict[int, bytes]:
        """Remove and return the next exchange's messages, by peer. Later arrivals are stale."""
        self.exchange += 1
        return self._rounds.get(self.done + 1, {}).pop(self.exchange - 1, {})

    def end_round(self) -> None:
        self.done, self.exchange = self.done + 1, 0
        self._rounds.pop(self.done, None)
