"""The gRPC stream to one neighbouring process, with reconnection and injected delays."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import grpc

from subgossip_core.faults.link_state import Transit
from subgossip_proto.pipe import Malformed, Pipe
from subgossip_proto.transport import GOSSIP, Transport
from subgossip_proto.v1.agent_pb2 import Hello, Message

WRONG_PEER = "the process at that address is not the expected neighbour"
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.02, 1.0


class Neighbour:
    """The connection to one neighbouring process, which outlives any single stream.

    Messages are kept until the next barrier, and sent again on each new stream.
    """

    def __init__(
        self,
        hello: Hello,
        receive: Callable[[Message | Malformed], None],
        notify: Callable[[], None],
    ) -> None:
        """`hello` is the greeting that this host sends. `notify` is called when a stream opens."""
        self.hello = hello
        self.name, self.address = f"host {hello.receiver}", "an unknown address"
        self.trouble = "it has not answered"  # why there is no stream
        self.streams = 0
        self.delayed_until = 0.0
        self._receive, self._notify = receive, notify
        self._loop = asyncio.get_running_loop()
        self._pipe: Pipe[Message] | None = None
        self._outbox: list[bytes] = []
        self._wire_free_at = 0.0
        self._barrier = 0

    @property
    def connected(self) -> bool:
        return self._pipe is not None

    @property
    def we_dial(self) -> bool:
        """Whether this host opens the stream. Of two neighbours, the lower-numbered one does."""
        return self.hello.sender < self.hello.receiver

    def is_greeted_by(self, theirs: Hello) -> bool:
        ours = self.hello
        mirrored = theirs.run, theirs.epoch, theirs.receiver, theirs.sender
        return mirrored == (ours.run, ours.epoch, ours.sender, ours.receiver)

    def send(self, data: bytes, transit: Transit) -> None:
        if not (transit.delay_s or transit.sending_s):
            self._deliver(data, transit.copies, self._barrier)
            return
        # A bandwidth limit makes later messages queue behind this one. Latency does not.
        sent = max(self._loop.time(), self._wire_free_at) + transit.sending_s
        due, self._wire_free_at = sent + transit.delay_s, sent
        self.delayed_until = max(self.delayed_until, due)
        self._loop.call_at(due, self._deliver, data, transit.copies, self._barrier)

    def _deliver(self, data: bytes, copies: int, barrier: int) -> None:
        if barrier != self._barrier:
            return
        self._outbox.append(data)
        if self._pipe is not None:
            for _ in range(copies):
                self._pipe.send_bytes(data)

    def pass_barrier(self) -> None:
        """Discard the messages kept for resending, since every host has finished their rounds."""
        self._barrier += 1
        self._outbox.clear()
        self._wire_free_at = 0

    def disconnect(self) -> None:
        if self._pipe is not None:
            self._pipe.close()
            self._pipe = None

    async def use_stream(self, pipe: Pipe[Message]) -> None:
        """Replace any older stream with `pipe`, resend kept messages, and read until it ends."""
        self.disconnect()
        self._pipe = pipe
        self.streams += 1
        for data in self._outbox:
            pipe.send_bytes(data)
        self._notify()
        try:
            await pipe.run(self._receive)
        except Malformed as error:
            self._receive(error)
        finally:
            if self._pipe is pipe:
                self._pipe, self.trouble = None, "the stream was closed"

    async def keep_dialling(self, transport: Transport) -> None:
        """Open the stream, and reopen it with exponential backoff whenever it ends."""
        pause_s = _FIRST_PAUSE_S
        while True:
            streams = self.streams
            try:
                async with transport.dial(self.address, GOSSIP) as call:
                    await self._greet(call)
            except grpc.aio.AioRpcError as error:
                self.trouble = error.details() or error.code().name
            except Malformed as error:
                self.trouble = f"it sent {error}"
            has_failed = streams == self.streams
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S) if has_failed else _FIRST_PAUSE_S
            await asyncio.sleep(pause_s)

    async def _greet(self, call: Any) -> None:
        pipe = Pipe(call, Message, Message)
        with suppress(asyncio.InvalidStateError, grpc.aio.AioRpcError):  # the read reports it
            await pipe.write(Message(hello=self.hello).SerializeToString())
        answer = await pipe.read()
        if answer is None or not self.is_greeted_by(answer.hello):
            self.trouble = WRONG_PEER
        else:
            await self.use_stream(pipe)
