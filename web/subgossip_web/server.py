"""uvicorn, on a socket that we bind, and without its hold on the signals."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI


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
