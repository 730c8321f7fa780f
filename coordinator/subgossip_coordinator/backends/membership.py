"""The coordinator's gRPC service, where agents register and wait for orders."""

import asyncio
from typing import Any, Protocol

import grpc

from subgossip_coordinator.backends.barrier import Barrier
from subgossip_coordinator.backends.seats import Member, Seats
from subgossip_core import VERSION
from subgossip_proto.logs import log
from subgossip_proto.pipe import STREAM_ERRORS, Malformed, Pipe
from subgossip_proto.v1 import coordinator_pb2 as pb


class Listener(Protocol):
    """Receives the reports of the current run's hosts, and is told when one is lost."""

    def on_report(self, seat: int, report: pb.Report) -> None: ...

    def on_death(self, seat: int, member: Member) -> None: ...


class Membership:
    """The agent processes that are registered, each with its stream of orders and reports.

    A process must have the coordinator's version, and is a member until its stream ends.
    """

    def __init__(self) -> None:
        self.seats = Seats()
        self.barrier: Barrier[pb.Report] = Barrier()  # shared, so that no ticket is used twice
        self.listener: Listener | None = None
        self.arrival = asyncio.Event()
        self.last_refusal = ""
        self._pipes: dict[Member, Pipe[pb.Report]] = {}

    def send(self, seat: int, order: pb.Order) -> None:
        if member := self.seats.holders[seat]:
            self._pipes[member].send(order)

    def dismiss(self, member: Member) -> None:
        """Close a host's stream, free its seat, and tell the current run that it is lost."""
        if pipe := self._pipes.pop(member, None):
            pipe.close()
            log.info(f"The host {member.name} is gone.")
        seat = self.seats.leave(member)
        if seat is not None and self.listener:
            self.listener.on_death(seat, member)

    async def attend(self, context: Any) -> None:
        """Handle one host's gRPC stream, from its registration until the stream ends."""
        pipe = Pipe(context, pb.Report, pb.Order)
        try:
            if (first := await pipe.read()) is None:
                return
            register = first.register
            if register.version != VERSION:
                await self._refuse(context, register)
            member = Member(register.instance, register.name, register.address)
            await self._serve_member(member, pipe)
        except Malformed as error:
            self.last_refusal = f"Dropped: the host at {context.peer()} sent {error}."
            log.warning(self.last_refusal)

    async def _refuse(self, context: Any, register: pb.Register) -> None:
        why = (
            f"{register.name or context.peer()} has subgossip {register.version or 'of no version'}"
            f", and the coordinator has {VERSION}. Install the same on both."
        )
        self.last_refusal = f"Refused: {why}"
        log.warning(self.last_refusal)
        await context.abort(grpc.StatusCode.FAILED_PRECONDITION, why)

    async def _serve_member(self, member: Member, pipe: Pipe[pb.Report]) -> None:
        def receive(report: pb.Report) -> None:
            seat = self.seats.seat_of(member)
            if seat is not None and self.listener:
                self.listener.on_report(seat, report)

        if earlier := self.seats.earlier(member):
            self.dismiss(earlier)
        self.seats.join(member)
        self._pipes[member] = pipe
        pipe.send(pb.Order(release=pb.Release()))  # this first order confirms the registration
        self.arrival.set()
        log.info(f"The host {member.name} has registered, at {member.address}.")
        try:
            await pipe.run(receive)
        except Exception as error:
            if not isinstance(error, (Malformed, *STREAM_ERRORS)):
                log.exception(f"The stream of the host {member.name} raised:")
            raise
        finally:
            self.dismiss(member)
