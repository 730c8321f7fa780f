"""The registered agent processes, and the seat (process number in the run) that each holds."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Member:
    """One registration. A process that reconnects is a new member with the same instance."""

    instance: str
    name: str
    address: str


class Seats:
    """Decides which registered agent process plays which part of a run.

    The member in seat k plays the run's process k. A member without a seat is a spare.
    """

    def __init__(self) -> None:
        self.members: list[Member] = []
        self.holders: list[Member | None] = []

    def earlier(self, member: Member) -> Member | None:
        """Return the same process's previous registration, if it is still a member."""
        return next((old for old in self.members if old.instance == member.instance), None)

    def join(self, member: Member) -> None:
        self.members.append(member)

    def leave(self, member: Member) -> int | None:
        """Remove a member, and return the seat that it held, if any."""
        seat = self.seat_of(member)
        if seat is not None:
            self.holders[seat] = None
        if member in self.members:
            self.members.remove(member)
        return seat

    def seat_of(self, member: Member) -> int | None:
        return self.holders.index(member) if member in self.holders else None

    def resize(self, count: int) -> None:
        self.holders = [None] * count

    def fill(self) -> list[int]:
        """Give empty seats to spare members, oldest first. Return the seats that stay empty."""
        spares = (member for member in self.members if member not in self.holders)
        for seat, holder in enumerate(self.holders):
            self.holders[seat] = holder or next(spares, None)
        return [seat for seat, holder in enumerate(self.holders) if holder is None]
