"""What runs beside a site that has sockets: gossip, HTTP, its chores, and visits from its data."""

import asyncio
import os
import time
from contextlib import AsyncExitStack
from typing import TYPE_CHECKING

from subgossip_proto.addresses import Address
from subgossip_proto.logs import log
from subgossip_proto.tokens import find_or_make_token, token_in
from subgossip_site.config.setup import Setup
from subgossip_site.events.recorder import Recorder
from subgossip_site.views import Status, status_of
from subgossip_site.visiting import keep_visiting

if TYPE_CHECKING:
    from subgossip_site.peers.streams import Streams

HTTP_PORT = 8000


class Services:
    """Its coroutines belong to the background loop."""

    def __init__(self, setup: Setup, recorder: Recorder) -> None:
        self._setup, self._recorder, self._stack = setup, recorder, AsyncExitStack()
        self.streams: Streams | None = None
        self.url: str | None = None

    async def start(self, always_serves: bool) -> None:
        """With `always_serves`, a site that has no `port` takes the usual one, or any."""
        setup = self._setup
        async with AsyncExitStack() as stack:
            if setup.gossips:
                await self._gossip(stack)
            if always_serves or setup.settings.port is not None:
                await self._serve(stack)
            stack.callback(asyncio.create_task(self._do_chores()).cancel)
            if setup.visitors:
                is_early = self._is_early if setup.gossips else None
                visiting = keep_visiting(self._recorder, setup.visitors, is_early)
                stack.callback(asyncio.create_task(visiting).cancel)
            self._stack = stack.pop_all()

    async def stop(self) -> None:
        await self._stack.aclose()

    async def status(self) -> Status:
        return status_of(self._setup, self._recorder, self.streams)

    async def _gossip(self, stack: AsyncExitStack) -> None:
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")
        from subgossip_proto.transport import Transport
        from subgossip_site.peers.streams import Streams

        token = token_in("SUBGOSSIP_PEER_TOKEN") or find_or_make_token()
        self.streams = Streams(self._setup, self._recorder, Transport(token, self._setup.tls))
        await stack.enter_async_context(self.streams.running())

    async def _serve(self, stack: AsyncExitStack) -> None:
        from subgossip_site.api.app import make_app
        from subgossip_web.access import Access
        from subgossip_web.listener import bind
        from subgossip_web.server import serving

        settings, token = self._setup.settings, find_or_make_token()
        wanted = Address(settings.host, HTTP_PORT if settings.port is None else settings.port)
        listener = stack.enter_context(bind(wanted, or_any_port=settings.port is None))
        address = Address(settings.host, listener.getsockname()[1])
        self.url = (
            f"http://{Address('127.0.0.1', address.port) if address.is_wildcard else address}"
        )
        access = Access(token, address, tuple(settings.allowed_hosts))
        await stack.enter_async_context(
            serving(make_app(self._recorder, self.status, access), listener)
        )

    def _is_early(self) -> bool:
        """Whether this site, or any other with data, still waits for a peer."""
        if self.streams is None:
            return False
        alive = self.streams.node.roster.alive(time.monotonic()).values()
        return self.streams.lacks_peers or any(entry.about.waiting for entry in alive)

    async def _do_chores(self) -> None:
        trouble, pause_s = None, min(0.25, self._setup.settings.wait / 4)
        while True:
            has_more = False
            with self._recorder.failures.surviving("its chores"):
                has_more = await self._recorder.worker.run(self._recorder.tidy)
            await asyncio.sleep(0.001 if has_more else pause_s)
            if trouble != (trouble := self._recorder.trouble):
                log.warning(trouble or "The disk can be written again.")
