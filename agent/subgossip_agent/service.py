"""The agent service: it answers neighbours, and keeps coming back to the coordinator."""

import asyncio
import os
import secrets
import socket
from contextlib import suppress
from typing import Any

import grpc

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
        """An advertised port of 0 stands for the port listened on."""
        self.instance = secrets.token_hex(8)
        self._transport, self._coordinator = transport, coordinator
        self._listen, self._advertise = listen, advertise
        self._session: Session | None = None
        self._trouble: str | None = None

    async def serve(self) -> None:
        """Until cancelled, or refused by the coordinator."""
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
        """Returns why it ended."""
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
        """Found again at each registration, since a container's address can change."""
        if self._advertise is not None:
            return Address(self._advertise.host, self._advertise.port or self._listen.port)
        if not self._listen.is_wildcard:
            return self._listen
        host = await asyncio.to_thread(own_host_towards, self._coordinator)
        return Address(host, self._listen.port)

    async def _accept(self, context: Any) -> None:
        pipe = Pipe(context, Message, Message)
        try:
            hello = (await pipe.read() or Message()).hello
        except Malformed:
            hello = Message().hello
        session = self._session
        host = session.host if session else None
        neighbour = host.mesh.neighbours.get(hello.sender) if host else None
        if neighbour is not None and not neighbour.we_dial and neighbour.is_greeted_by(hello):
            await pipe.write(Message(hello=neighbour.hello).SerializeToString())
            await neighbour.converse(pipe)
            return
        # A neighbour that has not yet heard of a rollback is no stranger.
        ours = next(iter(host.mesh.neighbours.values()), None) if host else None
        behind = ours and ours.hello.run == hello.run and ours.hello.epoch > hello.epoch
        if session and host and not behind:
            session.notice("refused", f"a stranger's stream was refused, from {context.peer()}.")
        await context.abort(grpc.StatusCode.FAILED_PRECONDITION, "somebody else answers there")
