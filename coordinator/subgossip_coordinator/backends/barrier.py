"""The barrier at which the coordinator waits for every host to answer an order."""

from typing import Generic, TypeVar

Answer = TypeVar("Answer")


class Barrier(Generic[Answer]):
    """Collects one answer from every seat (a host's place in the run) before the run continues.

    Each order has a new sequence number, its ticket. An answer counts only once, and only if it
    carries the current ticket.
    """

    def __init__(self) -> None:
        self.ticket = 0
        self._seats = 0
        self._answers: dict[int, Answer] = {}

    def open(self, seats: int) -> int:
        """Start collecting answers to a new order, and return its ticket."""
        self.ticket += 1
        self._seats, self._answers = seats, {}
        return self.ticket

    def arrive(self, seat: int, ticket: int, answer: Answer) -> bool:
        """Record an answer unless it is stale or repeated. Return whether it was the last one."""
        if ticket != self.ticket or seat in self._answers or not 0 <= seat < self._seats:
            return False
        self._answers[seat] = answer
        return len(self._answers) == self._seats

    @property
    def missing(self) -> list[int]:
        return [seat for seat in range(self._seats) if seat not in self._answers]

    def answers(self) -> list[Answer]:
        """Return the answers in seat order, whatever order they arrived in."""
        return [self._answers[seat] for seat in range(self._seats)]
