"""Carrying conversations over gRPC: dialling, accepting, and sending what is due."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

import grpc

from subgossip_core import limits
from subgossip_proto.addresses import Address
from subgossip_proto.logs import log
from subgossip_proto.pipe import Malformed, Pipe
from subgossip_proto.transport import Transport, explain
from subgossip_proto.v1 import site_pb2
from subgossip_proto.v1.site_pb2 import Letter, Refusal
from subgossip_site.config.setup import Setup
from subgossip_site.events.recorder import Recorder
from subgossip_site.peers.conversation import Conversation
from subgossip_site.peers.node import Node, Now, Refused

LINK = site_pb2.DESCRIPTOR.services_by_name["Site"].methods_by_name["Link"]

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.05, 1.0
_GREETING_S, _FAREWELL_S, _GATHER_S = 10, 0.2, 0.004


@dataclass
class Contact:
    """What is known of a peer: one to dial, or one that has dialled."""

    address: str | None
    conversation: Conversation | None = None  # the last in which it gave its name
    is_refused: bool = False
    trouble: str | None = "it has not answered yet."


class Streams:
    """A site's links. All but `stir` and reading its attributes belongs to the event loop."""

    def __init__(self, setup: Setup, recorder: Recorder, transport: Transport) -> None:
        self._setup, self._recorder, self._transport = setup, recorder, transport
        self._loop, self._began = asyncio.get_running_loop(), time.monotonic()
        timeout = setup.settings.peer_timeout
        self.node = Node(recorder.identity, recorder.memory, timeout, recorder.save, self._began)
        self.dialled = [Contact(str(address)) for address in setup.peers]
        self.accepted: dict[str, Contact] = {}  # by name
        self.address: Address | None = None
        self._pipes: dict[Conversation, Pipe[Letter]] = {}
        self._timer = self._loop.call_later(0, self._send)
        self._is_stirred, self._is_closed, self._beat_at = False, False, 0.0

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        tasks, stop = [], None
        try:
            if self._setup.listen:
                stop, self.address = await self._transport.serve(
                    self._setup.listen, LINK, self._accept
                )
            tasks = [asyncio.create_task(self._keep_dialling(each)) for each in self.dialled]
            self._recorder.on_change = self.stir
            yield
        finally:
            self._recorder.on_change = lambda: None
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            if stop:
                await stop()
            self._is_closed = True
            self._timer.cancel()

    def _now(self) -> Now:
        return Now(self._recorder.now(), time.monotonic())

    @property
    def lacks_peers(self) -> bool:
        """Whether a peer is still missing, for up to `peer_timeout` after the start."""
        if time.monotonic() > self._began + self.node.roster.timeout:
            return False
        reached = (*self.node.links, self.node.identity.incarnation)
        peers = [each.conversation and each.conversation.peer for each in self.dialled]
        return not (self.node.links and all(peer in reached for peer in peers))

    def stir(self) -> None:
        """From any thread: the sums have changed."""
        if not self._is_stirred:
            self._is_stirred = True
            self._loop.call_soon_threadsafe(self._loop.call_later, _GATHER_S, self._send_stirred)

    def _send_stirred(self) -> None:
        self._is_stirred = False
        self._send()

    def _send(self, has_changed: bool = False) -> None:
        """Send all that is due, and come back when more will be."""
        if self._is_closed:
            return
        pause_s = _LONGEST_PAUSE_S
        with self._recorder.failures.surviving("sending to its peers"):
            pause_s = self._send_due(has_changed)
        self._timer.cancel()
        self._timer = self._loop.call_later(pause_s, self._send)

    def _send_due(self, has_changed: bool) -> float:
        """Returns the seconds until more is due."""
        now = self._now()
        if has_changed or now.steady >= self._beat_at:
            self._beat_at = now.steady + min(0.25, self.node.roster.timeout / 20)
            self.node.beat(now, waiting=self._setup.visitors is not None and self.lacks_peers)
        for conversation, pipe in self._pipes.items():
            for letter in conversation.letters(now):
                pipe.send(letter)
        return min([self._beat_at, *(each.next_due() for each in self._pipes)]) - now.steady

    async def _converse(self, stream: Any, contact: Contact) -> None:
        conversation = Conversation(self.node, dialled=contact.address is not None)
        pipe = self._pipes[conversation] = Pipe(stream, Letter, Letter)

        def receive(letter: Letter) -> None:
            before = conversation.is_open, self.node.roster.urgent
            try:
                conversation.receive(letter, self._now())
                if conversation.is_open and not before[0]:
                    self._note(contact, conversation, None)
            except Refused as refusal:
                conversation.end()
                self._note(contact, conversation, str(refusal), is_refused=True)
                self._send()
                pipe.send(Letter(refusal=Refusal(text=str(refusal))))
            self._send(has_changed=before != (conversation.is_open, self.node.roster.urgent))

        running, since = asyncio.create_task(pipe.run(receive)), time.monotonic()
        try:
            self._send()
            while not (running.done() or conversation.is_over):
                await asyncio.wait([running], timeout=_FAREWELL_S)
                if not conversation.peer and time.monotonic() > since + _GREETING_S:
                    break
            await asyncio.wait([running], timeout=_FAREWELL_S)  # for its last letters
            if running.done():
                running.result()
        finally:
            running.cancel()
            if conversation.is_open:
                self._note(contact, conversation, "the stream was closed.")
            elif conversation.peer and contact.address:
                contact.conversation = conversation
            conversation.end()
            del self._pipes[conversation]
            self._send(has_changed=True)

    def _note(
        self,
        contact: Contact,
        conversation: Conversation | None,
        trouble: str | None,
        is_refused: bool = False,
    ) -> None:
        """Remember how a peer stands, and log it if that is news."""
        if conversation and conversation.name:
            contact.conversation = conversation
        name = contact.conversation.name if contact.conversation else contact.address or "a site"
        said = contact.trouble
        if contact.address is None:
            earlier = self.accepted.pop(name, None)
            said = earlier.trouble if earlier and earlier is not contact else said
            self.accepted = dict(list(self.accepted.items())[-2 * limits.PEERS :]) | {name: contact}
        contact.trouble, contact.is_refused = trouble, is_refused
        if trouble is None:
            log.info(f"Linked with {name}.")
        elif trouble != said:
            log.warning(f"{'Refused a' if is_refused else 'No'} link with {name}: {trouble}")

    async def _accept(self, context: Any) -> None:
        with suppress(Malformed):
            await self._converse(context, Contact(None))

    async def _keep_dialling(self, contact: Contact) -> None:
        pause_s = _FIRST_PAUSE_S
        while True:
            known = contact.conversation.peer if contact.conversation else None
            if known == self.node.identity.incarnation and not contact.is_refused:
                self.dialled = [each for each in self.dialled if each is not contact]
                return  # all sites may share one list of peers
            began = time.monotonic()
            if contact.is_refused or known not in self.node.links:
                with self._recorder.failures.surviving(f"dialling {contact.address}"):
                    await self._dial(contact)
            is_failing = time.monotonic() < began + _LONGEST_PAUSE_S
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S) if is_failing else _FIRST_PAUSE_S
            await asyncio.sleep(pause_s)

    async def _dial(self, contact: Contact) -> None:
        try:
            async with self._transport.dial(contact.address or "", LINK) as call:
                await self._converse(call, contact)
        except grpc.aio.AioRpcError as error:
            if error.code() == grpc.StatusCode.UNAUTHENTICATED:
                advice = "Give both the same SUBGOSSIP_PEER_TOKEN, or else SUBGOSSIP_TOKEN."
                self._note(contact, None, f"the tokens differ. {advice}", is_refused=True)
            elif error.code() == grpc.StatusCode.UNIMPLEMENTED:
                self._note(contact, None, "what answers there is not a site.")
            else:
                self._note(contact, None, explain(error))
        except Malformed as error:
            self._note(contact, None, f"it sent {error}.")
