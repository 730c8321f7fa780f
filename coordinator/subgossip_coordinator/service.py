"""A coordinator: its gRPC service, its runs and its dashboard, started and stopped together."""

import asyncio
import hashlib
import json
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

from subgossip_coordinator.crews.base import Spawner
from subgossip_coordinator.crews.lobby import Lobby
from subgossip_coordinator.reading import build_apart
from subgossip_coordinator.registry import Registry
from subgossip_core.errors import InputError
from subgossip_core.experiment.source import Source
from subgossip_proto.addresses import Address
from subgossip_proto.logs import log
from subgossip_proto.transport import ATTEND, Transport

DASHBOARD_PORT, GRPC_PORT = 8000, 7700


@dataclass(frozen=True)
class Dashboard:
    host: str = "127.0.0.1"
    port: int | None = None  # None takes the usual one, or any if that is in use
    data: Path = Path()
    allowed_hosts: tuple[str, ...] = ()
    public_url: str | None = None  # where it is seen from, behind a published port or a proxy


class Coordinator:
    def __init__(self, registry: Registry, address: Address, token: str) -> None:
        self.registry, self.address, self._token = registry, address, token
        self.url = ""  # of the dashboard

    def link(self, run_id: str | None = None) -> str:
        """It opens the dashboard with the right to change things."""
        page = "" if run_id is None else f"runs/{quote(run_id, safe='', errors='replace')}"
        return f"{self.url}/{page}?token={quote(self._token, safe='')}"

    async def take_up(self, file: Path | None) -> None:
        """Go on with earlier runs, and start `file` if it has none. A bad file is only shown."""
        await self.registry.take_up_earlier_runs()
        if file is None:
            return
        try:
            source = await asyncio.to_thread(Source.of_file, file)
            problem = await build_apart(source.text, source.files, source.name)
            origin = hashlib.sha256(json.dumps(problem.experiment.plain()).encode()).hexdigest()
            if origin not in self.registry.origins:
                await self.registry.submit(problem, origin=origin)
        except InputError as error:
            self.registry.notice = str(error)
            log.error(error)


@asynccontextmanager
async def coordinating(
    root: Path,
    transport: Transport,
    listen: Address,
    dashboard: Dashboard | None,
    make_spawner: Callable[[Address], Spawner] | None,
) -> AsyncIterator[Coordinator]:
    """On leaving, a run under way takes a checkpoint if it can, and is left to go on later."""
    async with AsyncExitStack() as stack:
        lobby = Lobby()
        stop, address = await transport.serve(listen, ATTEND, lobby.attend)
        stack.push_async_callback(stop)
        spawner = make_spawner(address) if make_spawner else None
        if spawner:
            stack.callback(spawner.close)
        coordinator = Coordinator(Registry(root, lobby, spawner), address, transport.token)
        if dashboard:
            await _serve_dashboard(stack, coordinator, dashboard, transport.token)
        stack.push_async_callback(coordinator.registry.close)
        yield coordinator


async def _serve_dashboard(
    stack: AsyncExitStack, coordinator: Coordinator, dashboard: Dashboard, token: str
) -> None:
    from subgossip_coordinator.api.access import Access
    from subgossip_coordinator.api.app import make_app
    from subgossip_coordinator.api.server import bind, serving

    wanted = Address(dashboard.host, DASHBOARD_PORT if dashboard.port is None else dashboard.port)
    listener = stack.enter_context(bind(wanted, or_any_port=dashboard.port is None))
    address = Address(dashboard.host, listener.getsockname()[1])
    shown = Address("127.0.0.1", address.port) if address.is_wildcard else address
    coordinator.url = (dashboard.public_url or f"http://{shown}").rstrip("/")
    public = urlsplit(coordinator.url).netloc
    is_named = not Address.parse(public, "--public-url", 0).is_loopback
    access = Access(token, address, dashboard.allowed_hosts + (public,) * is_named)
    app = make_app(coordinator.registry, access, dashboard.data, asyncio.Event())
    await stack.enter_async_context(serving(app, listener))
