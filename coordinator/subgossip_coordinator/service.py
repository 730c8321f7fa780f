"""A coordinator: its gRPC service, its runs and its dashboard, started and stopped together."""

import asyncio
import hashlib
import json
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

from subgossip_coordinator.backends.base import Spawner
from subgossip_coordinator.backends.membership import Membership
from subgossip_coordinator.runs.queue import RunQueue
from subgossip_coordinator.runs.reading import build_in_subprocess
from subgossip_core.errors import InputError
from subgossip_experiment.schema.source import Source
from subgossip_proto.addresses import Address
from subgossip_proto.logs import log
from subgossip_proto.transport import ATTEND, Transport
from subgossip_web.listener import bind, wait_for_connection

DASHBOARD_PORT, GRPC_PORT = 8000, 7700


@dataclass(frozen=True)
class Dashboard:
    """Where the dashboard listens, and which folder its experiments may read data from."""

    host: str = "127.0.0.1"
    port: int | None = None  # None means DASHBOARD_PORT, or any free port if that is in use
    data: Path = Path()
    allowed_hosts: tuple[str, ...] = ()
    public_url: str | None = None  # the URL that users open, behind a published port or a proxy
    is_on_demand: bool = False  # load it at the first request, so that the run starts sooner


class Coordinator:
    """A running coordinator: its queue of runs, and where agents and browsers reach it."""

    def __init__(self, queue: RunQueue, address: Address, token: str) -> None:
        self.queue, self.address, self._token = queue, address, token
        self.url = ""  # of the dashboard

    def link(self, run_id: str | None = None) -> str:
        """Return a dashboard URL that carries the token, and so allows changes."""
        page = "" if run_id is None else f"runs/{quote(run_id, safe='', errors='replace')}"
        return f"{self.url}/{page}?token={quote(self._token, safe='')}"

    async def take_up(self, file: Path | None) -> None:
        """Resume unfinished runs, and queue the experiment in `file` unless it already has a run.

        An error in the file is logged and shown on the dashboard, and does not stop the service.
        """
        await self.queue.resume_stored_runs()
        if file is None:
            return
        try:
            source = await asyncio.to_thread(Source.of_file, file)
            problem = await build_in_subprocess(source.text, source.files, source.name)
            origin = hashlib.sha256(json.dumps(problem.experiment.plain()).encode()).hexdigest()
            if origin not in self.queue.origins:
                await self.queue.submit(problem, origin=origin)
        except InputError as error:
            self.queue.notice = str(error)
            log.error(error)


@asynccontextmanager
async def coordinating(
    root: Path,
    transport: Transport,
    listen: Address,
    dashboard: Dashboard | None,
    make_spawner: Callable[[Address], Spawner] | None,
) -> AsyncIterator[Coordinator]:
    """Run a coordinator for the length of the `async with` block.

    On exit, the current run takes a checkpoint if it can, so that it can be resumed later.
    """
    async with AsyncExitStack() as stack:
        membership = Membership()
        stop, address = await transport.serve(listen, ATTEND, membership.attend)
        stack.push_async_callback(stop)
        spawner = make_spawner(address) if make_spawner else None
        if spawner:
            stack.callback(spawner.close)
        coordinator = Coordinator(RunQueue(root, membership, spawner), address, transport.token)
        if dashboard:
            await _open_dashboard(stack, coordinator, dashboard, transport.token)
        stack.push_async_callback(coordinator.queue.close)
        yield coordinator


async def _open_dashboard(
    stack: AsyncExitStack, coordinator: Coordinator, dashboard: Dashboard, token: str
) -> None:
    wanted = Address(dashboard.host, DASHBOARD_PORT if dashboard.port is None else dashboard.port)
    listener = stack.enter_context(bind(wanted, or_any_port=dashboard.port is None))
    address = Address(dashboard.host, listener.getsockname()[1])
    shown = Address("127.0.0.1", address.port) if address.is_wildcard else address
    coordinator.url = (dashboard.public_url or f"http://{shown}").rstrip("/")
    public = urlsplit(coordinator.url).netloc
    is_named = not Address.parse(public, "--public-url", 0).is_loopback
    hosts = dashboard.allowed_hosts + (public,) * is_named
    served = await stack.enter_async_context(AsyncExitStack())

    def load() -> AbstractAsyncContextManager[None]:
        from subgossip_coordinator.api.app import make_app
        from subgossip_web.access import Access
        from subgossip_web.server import serving

        access = Access(token, address, hosts)
        return serving(make_app(coordinator.queue, access, dashboard.data), listener)

    async def serve_when_called() -> None:
        await wait_for_connection(listener)
        try:
            await served.enter_async_context(await asyncio.to_thread(load))
        except Exception:
            log.exception("The dashboard could not start:")
            listener.close()

    if dashboard.is_on_demand:
        waiting = asyncio.create_task(serve_when_called())
        stack.push_async_callback(asyncio.wait, [waiting])
        stack.callback(waiting.cancel)
    else:
        await served.enter_async_context(load())
