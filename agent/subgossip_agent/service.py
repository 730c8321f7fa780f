"""The agent service: it accepts neighbours' streams and stays registered with the coordinator."""

import asyncio
import os
import secrets
import socket
from contextlib import suppress
from typing import Any

import grpc

from subgossip_agent.neighbour import WRONG_PEER
from subgossip_agent.session import Session
from subgossip_core import VERSION
from subgossip_core.errors import InputError
from subgossip_proto.addresses import Address, own_host_towards
from subgossip_proto.logs import log
from subgossip_proto.pipe import Malformed, Pipe
from subgossip_proto.transport import ATTEND, GOSSIP, Transport, explain
from subgossip_proto.v1 import coordinator_pb2 as pb
from subgossip_proto.v1.agent_pb2 import Message

_RETRY_S = 0.3


class AgentService:
    """An agent process, which registers with a coordinator and listens for its neighbours."""

    def __init__(
        self,
        transport: Transport,
        coordinator: Address,
        listen: Address,
        advertise: Address | None = None,
    ) -> None:
        """`advertise` is the address that others dial. Its port 0 means the listening port."""
        self.instance = secrets.token_hex(8)
        self._transport, self._coordinator = transport, coordinator
        self._listen, self._advertise = listen, advertise
        self._session: Session | None = None
        self._trouble: str | None = None

    async def serve(self) -> None:
        """Serve until cancelled. Raises `InputError` if the coordinator refuses this host."""
        stop, self._listen = await self._transport.serve(self._listen, GOSSIP, self._accept)
        try:
            while True:
                trouble = await self._attend()
                if trouble != self._trouble:
                    log.warning(f"Waiting for the coordinator at {self._coordinator}: {trouble}")
                self._trouble = trouble
                await asyncio.sleep(_RETRY_S)
        finally:
            await stop()

    async def _attend(self) -> str:
        """Register with the coordinator, follow its orders, and return why the stream ended."""
        try:
            name, address = f"{socket.gethostname()}/{os.getpid()}", str(await self._own_address())
            register = pb.Register(
                version=VERSION, instance=self.instance, name=name, address=address
            )
            async with self._transport.dial(str(self._coordinator), ATTEND) as call:
                pipe = Pipe(call, pb.Order, pb.Report)
                with suppress(asyncio.InvalidStateError, grpc.aio.AioRpcError):  # the read says why
                    await pipe.write(pb.Report(register=register).SerializeToString())
                if await pipe.read() is not None:
                    log.info(f"Registered with {self._coordinator} as {name}, at {address}.")
                    self._session, self._trouble = Session(pipe, self._transport), None
                    await self._session.run()
            return "it closed the stream."
        except grpc.aio.AioRpcError as error:
            return self._explain(error)
        except (OSError, Malformed) as error:
            return str(error)
        finally:
            self._session = None

    def _explain(self, error: grpc.aio.AioRpcError) -> str:
        refusal = f"the coordinator at {self._coordinator} refused this host"
        if error.code() == grpc.StatusCode.UNAUTHENTICATED:
            raise InputError(
                f"{refusal}: its token is wrong. Give both the same SUBGOSSIP_TOKEN or token file."
            )
        if error.code() == grpc.StatusCode.FAILED_PRECONDITION:
            raise InputError(f"{refusal}: {error.details()}")
        return explain(error)

    async def _own_address(self) -> Address:
        """Return the address for others to dial. It is not cached: a container's can change."""
        if self._advertise is not None:
            return Address(self._advertise.host, self._advertise.port or self._listen.port)
        if not self._listen.is_wildcard:
            return self._listen
        host = await asyncio.to_thread(own_host_towards, self._coordinator)
        return Address(host, self._listen.port)

    async def _accept(self, context: Any) -> None:
        """Accept an incoming gossip stream if it is from an expected neighbour, or refuse it."""
        pipe = Pipe(context, Message, Message)
        try:
            hello = (await pipe.read() or Message()).hello
        except Malformed:
            hello = Message().hello
        session = self._session
        mesh = session.mesh if session else None
        neighbour = mesh.neighbours.get(hello.sender) if mesh else None
        if neighbour is not None and not neighbour.we_dial and neighbour.is_greeted_by(hello):
            await pipe.write(Message(hello=neighbour.hello).SerializeToString())
            await neighbour.use_stream(pipe)
            return
        # A neighbour that has not yet learned of a rollback is refused without a warning.
        ours = next(iter(mesh.neighbours.values()), None) if mesh else None
        behind = ours and ours.hello.run == hello.run and ours.hello.epoch > hello.epoch
        if session and mesh and not behind:
            session.notice("refused", f"a stream from non-neighbour {context.peer()} was refused.")
        await context.abort(grpc.StatusCode.FAILED_PRECONDITION, WRONG_PEER)
