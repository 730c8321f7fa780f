"""Runs uvicorn on connections that `Acceptor` accepts, without uvicorn's signal handlers."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

import uvicorn
from fastapi import FastAPI

from subgossip_proto.logs import log
from subgossip_web.connections import Acceptor, Connection


class _Server(uvicorn.Server):
    """A uvicorn server that leaves signals to the command that started it."""

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


def _report_failure(task: asyncio.Task[None]) -> None:
    if not task.cancelled():
        log.error("The HTTP server has stopped accepting connections:", exc_info=task.exception())


@asynccontextmanager
async def serving(app: FastAPI, listener: socket.socket) -> AsyncIterator[None]:
    """Serve `app` on the listening socket for the length of the `async with` block."""
    config = uvicorn.Config(
        app,
        http=Connection,
        lifespan="off",
        log_config=None,
        access_log=False,  # it would hold the link's token
        proxy_headers=False,
        ws="none",
    )
    server = _Server(config)
    acceptor = Acceptor(listener, lambda: Connection(config, server.server_state, {}))
    task = asyncio.create_task(server.serve(sockets=[]))
    accepting = asyncio.create_task(acceptor.run())
    accepting.add_done_callback(_report_failure)
    try:
        yield
    finally:
        app.state.closing.set()
        accepting.cancel()
        await asyncio.wait([accepting])
        with suppress(OSError):  # unlike closing, this frees the port while a forked child lives
            listener.shutdown(socket.SHUT_RDWR)
        server.should_exit = True
        await asyncio.wait([task], timeout=1)
        for connection in list(server.server_state.connections):  # clients that never read
            connection.transport.abort()
        await asyncio.wait([task], timeout=1)
        task.cancel()
