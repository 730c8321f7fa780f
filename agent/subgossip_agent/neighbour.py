"""The stream to one neighbouring process: opened, reopened, and delayed where faults say so."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import grpc

from subgossip_core.faults.link_state import Transit
from subgossip_proto.pipe import Malformed, Pipe
from subgossip_proto.transport import GOSSIP, Transport
from subgossip_proto.v1.agent_pb2 import Hello, Message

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
        """`hello` is ours to it. `notify` is called when a stream opens."""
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
        return self.hello.sender < self.hello.receiver

    def is_greeted_by(self, theirs: Hello) -> bool:
        ours = self.hello
        mirrored = theirs.run, theirs.epoch, theirs.receiver, theirs.sender
        return mirrored == (ours.run, ours.epoch, ours.sender, ours.receiver)

    def send(self, data: bytes, transit: Transit) -> None:
        if not (transit.delay_s or transit.seconds_per_byte):
            self._deliver(data, transit.copies, self._barrier)
            return
        # Bandwidth makes messages queue. Latency holds up none of those behind it.
        sent = max(self._loop.time(), self._wire_free_at) + transit.seconds_per_byte * len(data)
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
        """Everybody has finished the earlier rounds, so nobody needs their messages."""
        self._barrier += 1
        self._outbox.clear()
        self._wire_free_at = 0

    def hang_up(self) -> None:
        if self._pipe is not None:
            self._pipe.close()
            self._pipe = None

    async def converse(self, pipe: Pipe[Message]) -> None:
        """Use a stream whose ends have greeted each other, in place of any older one."""
        self.hang_up()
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
        with suppress(asyncio.InvalidStateError, grpc.aio.AioRpcError):  # the read will say why
            await pipe.write(Message(hello=self.hello).SerializeToString())
        answer = await pipe.read()
        if answer is None or not self.is_greeted_by(answer.hello):
            self.trouble = "somebody else answers there"
        else:
            await self.converse(pipe)
