"""Accepting HTTP connections, with a time limit for each request and a cap on their number.

uvicorn waits for a request for ever, and asyncio accepts until the process has no descriptor left.
"""

import asyncio
import heapq
import math
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from uvicorn.protocols.http.h11_impl import H11Protocol

from subgossip_proto.descriptors import share_of_descriptors
from subgossip_proto.logs import log
from subgossip_web.errors import MEDIA_TYPE, problem
from subgossip_web.listener import wait_for_connection

REQUEST_S = 30.0  # for a request's headers and body together
BYTES_PER_EXTRA_S = 10_000  # so that a large body can cross a slow link
MOST_CONNECTIONS = 10_000
_MOST_EXTRA_S = 1800
# How long a client may hold up its request, or its answer, while others wait for a connection.
_SENDING_GRACE_S, _READING_GRACE_S = 0.5, 5.0
_BACKLOG = 2048
_RETRY_S, _WARN_EVERY_S = 0.05, 60

# The sites of a process share one event loop, and so one cap.
_open: WeakKeyDictionary[asyncio.AbstractEventLoop, set["Connection"]] = WeakKeyDictionary()


def _open_connections() -> set["Connection"]:
    return _open.setdefault(asyncio.get_running_loop(), set())


class Connection(H11Protocol):
    """uvicorn's protocol, which also knows how long it has been waiting for its client."""

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._unsent = 0
        self._restart_clock()
        _open_connections().add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        _open_connections().discard(self)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._received += len(data)
        super().data_received(data)

    def on_response_complete(self) -> None:
        self._restart_clock()
        super().on_response_complete()

    def send_400_response(self, msg: str) -> None:
        if self._has_begun_answer():  # uvicorn would raise on a second answer to one request
            self.transport.close()
        else:
            super().send_400_response(msg)

    def _restart_clock(self) -> None:
        self._since, self._received = time.monotonic(), 0

    def _has_begun_answer(self) -> bool:
        cycle = self.cycle
        is_current = bool(cycle) and (cycle.more_body or not cycle.response_complete)
        return is_current and cycle.response_started

    def _is_answering(self) -> bool:
        return bool(self.cycle) and not (self.cycle.more_body or self.cycle.response_complete)

    def due_at(self) -> float:
        """Return the time by which the current request must have arrived in full."""
        return self._since + REQUEST_S + min(self._received / BYTES_PER_EXTRA_S, _MOST_EXTRA_S)

    def check_time(self, now: float) -> None:
        """Close the connection if its request is overdue. A response has no time limit."""
        before, self._unsent = self._unsent, self.transport.get_write_buffer_size()
        if before != self._unsent or (self._is_answering() and not self._unsent):
            self._since = now
        elif not self._unsent and now > self.due_at():
            self.drop()

    def is_stalled(self, now: float) -> bool:
        """Whether its client is neither finishing a request nor reading an answer."""
        if self.transport.get_write_buffer_size():
            return now > self._since + _READING_GRACE_S
        return not self._is_answering() and now > self._since + _SENDING_GRACE_S

    def drop(self) -> None:
        """Abort the connection, first answering 408 if part of a request has arrived."""
        if self._received and not (self._has_begun_answer() or self.transport.is_closing()):
            body = problem(408, "The request did not arrive in time. Send it again.").body
            head = f"HTTP/1.1 408 Request Timeout\r\ncontent-type: {MEDIA_TYPE}\r\n"
            head += f"content-length: {len(body)}\r\nconnection: close\r\n\r\n"
            self.transport.write(head.encode() + body)
        self.transport.abort()


class Acceptor:
    """Accepts connections from a listening socket, up to a limit on how many are open.

    At the limit it closes stalled ones, whose clients are slow to send a request or read an answer.
    If none is stalled, new ones wait in the socket's backlog, where they need no file descriptor.
    """

    def __init__(self, listener: socket.socket, make_connection: Callable[[], Connection]) -> None:
        self._listener, self._make_connection = listener, make_connection
        self._most = min(MOST_CONNECTIONS, share_of_descriptors())
        self._warned_at = -math.inf
        listener.setblocking(False)
        listener.listen(_BACKLOG)

    async def run(self) -> None:
        """Accept connections and enforce their time limits, until cancelled."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._accept())
            while True:
                await asyncio.sleep(min(1, REQUEST_S / 4))
                for connection in list(_open_connections()):
                    connection.check_time(time.monotonic())

    async def _accept(self) -> None:
        while True:
            await wait_for_connection(self._listener)
            room = self._most - len(_open_connections())
            if room <= 0:
                await self._make_room(f"{self._most:,} HTTP connections are open, the limit")
                continue
            clients, failure = self._take(min(room, 64))
            await asyncio.gather(*map(self._serve, clients))
            if failure:
                await self._make_room(f"No HTTP connection can be accepted ({failure.strerror})")

    def _take(self, most: int) -> tuple[list[socket.socket], OSError | None]:
        clients = []
        try:
            for _ in range(most):
                clients.append(self._listener.accept()[0])
        except (BlockingIOError, ConnectionError):
            pass
        except OSError as error:  # something else has used up the descriptors, or the memory
            return clients, error
        return clients, None

    async def _serve(self, client: socket.socket) -> None:
        with suppress(OSError):  # the client has already gone
            await asyncio.get_running_loop().connect_accepted_socket(self._make_connection, client)

    async def _make_room(self, why: str) -> None:
        now = time.monotonic()
        if now > self._warned_at + _WARN_EVERY_S:
            self._warned_at = now
            log.warning(
                f"{why}. Stalled connections are closed to make room, and new ones wait for that. "
                "If the clients are your own, use fewer connections or raise ulimit -n."
            )
        stalled = [each for each in _open_connections() if each.is_stalled(now)]
        for connection in heapq.nsmallest(1 + self._most // 16, stalled, Connection.due_at):
            connection.drop()
        await asyncio.sleep(0 if stalled else _RETRY_S)
