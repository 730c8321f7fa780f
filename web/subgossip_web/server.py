"""uvicorn, on a socket that we bind, and without its hold on the signals."""

import asyncio
import errno
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI

from subgossip_core.errors import InputError
from subgossip_proto.addresses import Address


def bind(address: Address, or_any_port: bool) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server((address.host, address.port), family=family)
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise InputError(f"cannot listen on {address}: {error.strerror}.") from None
        if or_any_port:
            return bind(Address(address.host, 0), or_any_port=False)
        raise InputError(f"port {address.port} is in use. Choose another with --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class _Server(uvicorn.Server):
    """A uvicorn server that leaves signals to the command that started it."""

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


@asynccontextmanager
async def serving(app: FastAPI, listener: socket.socket) -> AsyncIterator[None]:
    config = uvicorn.Config(
        app,
        lifespan="off",
        log_config=None,
        access_log=False,  # it would hold the link's token
        proxy_headers=False,
        ws="none",
    )
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        app.state.closing.set()
        server.should_exit = True
        await asyncio.wait([task], timeout=1)
        for connection in list(server.server_state.connections):  # clients that never read
            connection.transport.abort()
        await asyncio.wait([task], timeout=1)
        task.cancel()
