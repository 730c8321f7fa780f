"""A wrapper of one gRPC stream that carries messages of any size, in pieces if need be.

grpc.aio allows one write at a time, and a cancelled read ends the call. So a stream has one writer
and one reader, and senders only add to a queue.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import grpc
from google.protobuf.message import DecodeError

from subgossip_proto.eager import EagerTask
from subgossip_proto.logs import log
from subgossip_proto.v1.agent_pb2 import Message
from subgossip_proto.v1.coordinator_pb2 import Order, Report
from subgossip_proto.v1.site_pb2 import Letter
from subgossip_proto.v1.wire_pb2 import Piece

PIECE_BYTES = 1 << 20
_WHOLE_BYTES = 2 << 30  # protobuf's own limit

# What gRPC raises on a stream that has ended or broken.
STREAM_ERRORS = grpc.RpcError, grpc.aio.BaseError, asyncio.InvalidStateError

Incoming = TypeVar("Incoming", Message, Order, Report, Letter)
Outgoing = Message | Order | Report | Letter


class Malformed(Exception):
    """The other end sent something that is not a message."""


class Pipe(Generic[Incoming]):
    """A two-way gRPC stream of messages, on which sending never makes the caller wait."""

    def __init__(self, stream: Any, incoming: type[Incoming], outgoing: type[Outgoing]) -> None:
        """`stream` is a client's call or a server's context, which reads and writes raw bytes."""
        self._stream, self._outgoing = stream, outgoing
        self._incoming: type[Incoming] = incoming
        self._queue: deque[bytes] = deque()
        self._is_writing = False
        self._closed = asyncio.Event()
        self._failure: BaseException | None = None

    def send(self, message: Outgoing) -> None:
        self.send_bytes(message.SerializeToString())

    def send_bytes(self, data: bytes) -> None:
        self._queue.append(data)
        if not self._is_writing:
            self._is_writing = True
            EagerTask(self._write_queue())

    async def _write_queue(self) -> None:
        try:
            while self._queue:
                await self.write(self._queue.popleft())
        except (Exception, asyncio.CancelledError) as error:
            self._queue.clear()
            if not isinstance(error, (asyncio.CancelledError, *STREAM_ERRORS)):
                self._failure = error  # if the stream only ended, the reader reports it
                self.close()
        self._is_writing = False

    def close(self) -> None:
        """Make `run` return. Messages that are still queued may never be sent."""
        self._closed.set()

    async def write(self, data: bytes) -> None:
        """Write a message without queueing it. Callers may do so only before the first `send`."""
        if len(data) <= PIECE_BYTES:
            await self._stream.write(data)
            return
        for start in range(0, len(data), PIECE_BYTES):
            end = start + PIECE_BYTES
            piece = Piece(data=data[start:end], last=end >= len(data))
            await self._stream.write(self._outgoing(piece=piece).SerializeToString())

    async def read(self) -> Incoming | None:
        """Return the next message, or None if the stream has ended. Do not call during `run`."""
        pieces = bytearray()
        try:
            while (data := await self._stream.read()) is not grpc.aio.EOF:
                message = self._incoming.FromString(data)
                if not message.HasField("piece"):
                    return message
                pieces += message.piece.data
                if len(pieces) > _WHOLE_BYTES:
                    raise Malformed("a message of over 2 GiB")
                if message.piece.last:
                    return self._incoming.FromString(bytes(pieces))
        except DecodeError:
            raise Malformed("bytes that are not a message") from None
        return None

    async def run(self, receive: Callable[[Incoming], None]) -> None:
        """Pass each incoming message to `receive`, until the stream ends, breaks or is closed."""
        reader = asyncio.create_task(self._read(receive))
        closed = asyncio.create_task(self._closed.wait())
        try:
            await asyncio.wait([reader, closed], return_when=asyncio.FIRST_COMPLETED)
            if self._failure:
                raise self._failure
            if reader.done() and not reader.cancelled():
                reader.result()
        finally:
            closed.cancel()
            if reader.cancel():
                reader.add_done_callback(_log_late_error)

    async def _read(self, receive: Callable[[Incoming], None]) -> None:
        while (message := await self.read()) is not None:
            receive(message)


def _log_late_error(reader: asyncio.Task[Any]) -> None:
    """Log the error of a reader that failed while its pipe closed, since nobody awaits it."""
    error = None if reader.cancelled() else reader.exception()
    if error is not None and not isinstance(error, STREAM_ERRORS):
        log.error("A stream raised as it was closed:", exc_info=error)
