"""One answer from every seat to the order that is open, whatever else arrives."""

from typing import Generic, TypeVar

Answer = TypeVar("Answer")


class Barrier(Generic[Answer]):
    """Collects one answer from every seat before the run may go on.

    Each order has a new ticket. An answer counts only once, and only with the current ticket.
    """

    def __init__(self) -> None:
        self.ticket = 0
        self._seats = 0
        self._answers: dict[int, Answer] = {}

    def open(self, seats: int) -> int:
        """Abandon the last order. Returns the ticket of the new one, which was never used."""
        self.ticket += 1
        self._seats, self._answers = seats, {}
        return self.ticket

    def arrive(self, seat: int, ticket: int, answer: Answer) -> bool:
        """True for the arrival that completes the barrier. Stale and repeated ones do nothing."""
        if ticket != self.ticket or seat in self._answers or not 0 <= seat < self._seats:
            return False
        self._answers[seat] = answer
        return len(self._answers) == self._seats

    @property
    def missing(self) -> list[int]:
        return [seat for seat in range(self._seats) if seat not in self._answers]

    def answers(self) -> list[Answer]:
        """In the order of the seats, never of arrival."""
        return [self._answers[seat] for seat in range(self._seats)]
