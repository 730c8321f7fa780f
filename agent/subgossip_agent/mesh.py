"""One process's gossip with all its neighbours, for one epoch of one run."""

import asyncio
import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from subgossip_agent.inbox import Inbox, Verdict
from subgossip_agent.neighbour import Neighbour
from subgossip_core.arrays import Floats, Mask
from subgossip_core.engine.exchange import Lost, Rows, Wire
from subgossip_core.engine.host import Host
from subgossip_core.errors import RunError, listing
from subgossip_proto.codec import FLOAT
from subgossip_proto.eager import Signal
from subgossip_proto.pipe import Malformed
from subgossip_proto.transport import Transport
from subgossip_proto.v1 import coordinator_pb2 as pb
from subgossip_proto.v1.agent_pb2 import Hello, Message
from subgossip_proto.v1.agent_pb2 import Rows as RowsMessage

KILLED = 70  # the exit code of a `kill` fault
_YIELD_EVERY_S = 0.05


class Mesh(Wire):
    """Carries a host's gossip, over one gRPC stream to each neighbouring process."""

    def __init__(self, host: Host, assign: pb.Assign, notice: Callable[[str, str], None]) -> None:
        self.host, self._notice = host, notice
        self._run, self._epoch = assign.run, assign.epoch
        self._message = Message(rows=RowsMessage(run=assign.run, epoch=assign.epoch))
        self._deadline_s = assign.deadline_ms / 1000
        self.inbox = Inbox(assign.done, window=assign.longest_batch)
        self.neighbours = {
            peer: Neighbour(
                Hello(run=assign.run, epoch=assign.epoch, sender=host.links.process, receiver=peer),
                partial(self._receive, peer),
                partial(self._on_stream, peer),
            )
            for peer in host.links.peers
        }
        self._loop = asyncio.get_running_loop()
        self._wakeup = Signal()
        self._awaited: list[int] = []
        self._began = self._yielded_at = self._paused_until = 0.0
        self._error: RunError | None = None
        self._dialling: list[asyncio.Task[None]] = []

    async def link(self, transport: Transport, known: Mapping[int, pb.Neighbour]) -> None:
        """Open a stream to every neighbouring process, and wait until all are open."""
        for peer, neighbour in self.neighbours.items():
            neighbour.name, neighbour.address = known[peer].name, known[peer].address
            if neighbour.we_dial:
                self._dialling.append(asyncio.create_task(neighbour.keep_dialling(transport)))
        while not all(neighbour.streams for neighbour in self.neighbours.values()):
            await self._wakeup

    def close(self) -> None:
        for task in self._dialling:
            task.cancel()
        for neighbour in self.neighbours.values():
            neighbour.disconnect()

    def pass_barrier(self) -> None:
        for neighbour in self.neighbours.values():
            neighbour.pass_barrier()
        self._yielded_at = self._loop.time()

    async def begin(self, round: int) -> None:
        """Apply this round's injected faults: kill or pause the process, or close streams."""
        state = self.host.link_state
        if state.faults:
            if state.killed(round):
                os._exit(KILLED)  # not a signal, which process 1 of a container would survive
            if pause_s := state.pause_s(round):
                self._paused_until = self._loop.time() + pause_s
                await asyncio.sleep(pause_s)
            for peer, neighbour in self.neighbours.items():
                if neighbour.we_dial and state.transit(round, peer).disconnect:
                    neighbour.disconnect()
        if self._loop.time() > self._yielded_at + _YIELD_EVERY_S:
            await asyncio.sleep(0)  # lets the event loop answer the coordinator's status requests
            self._yielded_at = self._loop.time()

    def send(
        self, round: int, exchange: int, messages: Rows, lost: Lost, message_bytes: int
    ) -> None:
        links = self.host.links
        self._began, self._awaited = self._loop.time(), []
        for peer, rows in links.peers.items():
            values, leaves, comes = messages.take(rows.outgoing, axis=0), True, True
            if lost is not None:
                lost_in, lost_out = (mask[links.remote[rows.outgoing]] for mask in lost)
                values[lost_out] = 0
                leaves, comes = not lost_out.all(), not lost_in.all()
            if leaves:
                transit = self.host.link_state.transit(round, peer, message_bytes)
                self.neighbours[peer].send(self._encode(round, exchange, values), transit)
            if comes:
                self._awaited.append(peer)

    def _encode(self, round: int, exchange: int, values: Rows) -> bytes:
        rows = self._message.rows
        rows.round, rows.exchange = round, exchange
        rows.values = values.astype(_wire_dtype(values), copy=False).tobytes()
        return self._message.SerializeToString()

    def end(self) -> None:
        self.inbox.end_round()

    async def receive(self, like: Rows) -> tuple[Rows, Mask | None]:
        await self._gather()
        messages = self.inbox.take()
        heard = self._decode(messages, like)
        late = [peer for peer in self._awaited if peer not in messages]
        self._awaited = []
        if not late:
            return heard, None
        self.host.state.counter.waited_s[late] += self._deadline_s
        return heard, np.isin(self.host.links.homes, late)

    async def _gather(self) -> None:
        """Wait until every expected message has arrived, or the exchange's deadline passes."""
        deadline = self._began + self._deadline_s if self._deadline_s else math.inf
        timer = self._loop.call_at(deadline, self._wakeup.give) if self._deadline_s else None
        while not self._error and self.inbox.missing(self._awaited):
            await self._wakeup
            if timer and self._loop.time() >= deadline:
                break
        if timer:
            timer.cancel()
        if self._error:
            raise self._error

    def _decode(self, messages: dict[int, bytes], like: Rows) -> Rows:
        """Return a row for each edge to another process. A missing message gives zeros."""
        links, parts, kind, width = self.host.links, {}, _wire_dtype(like), like.shape[1]
        for peer, rows in links.peers.items():
            size = kind.itemsize * width * len(rows.incoming)
            part = parts[peer] = messages[peer] if peer in messages else bytes(size)
            if len(part) != size:
                wrong = f"a message of the wrong size: {len(part)} bytes, not {size}"
                raise self._bad_message(peer, wrong)
        values = np.ndarray((len(links.remote), width), kind, b"".join(parts.values()))
        if kind is FLOAT and not _is_finite(values):
            peer = next(
                p for p, part in parts.items() if not _is_finite(np.frombuffer(part, FLOAT))
            )
            raise self._bad_message(peer, "a message that holds NaN or infinity")
        return values.take(links.arrivals, axis=0)

    def _bad_message(self, peer: int, what: str) -> RunError:
        return RunError(f"{self.neighbours[peer].name} sent {what}.")

    def _refuse(self, peer: int, kind: str) -> None:
        self._notice("refused", f"a message {kind} from {self.neighbours[peer].name} was refused.")

    def _receive(self, peer: int, message: Message | Malformed) -> None:
        if isinstance(message, Malformed) or not message.HasField("rows"):
            self._error = self._bad_message(peer, "data that is not a gossip message")
            self._wakeup.give()
            return
        rows = message.rows
        if rows.run != self._run or rows.epoch > self._epoch:
            self._refuse(peer, "of another run")
        elif rows.epoch == self._epoch:
            verdict = self.inbox.put(rows.round, rows.exchange, peer, rows.values)
            if verdict is Verdict.TOO_EARLY:
                self._refuse(peer, "for a round too far in the future")
            elif (
                verdict is Verdict.KEPT
                and peer in self._awaited
                and (rows.round, rows.exchange) == (self.inbox.done + 1, self.inbox.exchange)
            ):
                self.host.state.counter.waited_s[peer] += self._loop.time() - self._began
                if not self.inbox.missing(self._awaited):
                    self._wakeup.give()

    def _on_stream(self, peer: int) -> None:
        neighbour = self.neighbours[peer]
        if neighbour.streams > 1 and neighbour.we_dial:
            self._notice("reconnect", f"the stream to {neighbour.name} was opened again.")
        self._wakeup.give()

    def status(self) -> pb.Status:
        """Tell the coordinator which round this host has reached, and what it is waiting for."""
        everyone = self.neighbours.values()
        troubles = (
            f"cannot reach {each.name} at {each.address} ({each.trouble})"
            for each in everyone
            if each.we_dial and not each.connected
        )
        awaited = (self.neighbours[peer] for peer in self.inbox.missing(self._awaited))
        until = max((each.delayed_until for each in everyone), default=0)
        return pb.Status(
            round=self.inbox.done,
            delayed=self._loop.time()
            < max(until, self._paused_until, self._began + self._deadline_s),
            trouble=next(troubles, ""),
            waiting=listing(f"{each.name} at {each.address}" for each in awaited),
        )


def _wire_dtype(rows: Rows) -> np.dtype[Any]:
    """Return the dtype to send: encoded bytes as they are, numbers as little-endian float64."""
    return rows.dtype if rows.itemsize == 1 else FLOAT


def _is_finite(values: Floats) -> bool:
    return bool(np.count_nonzero(np.isfinite(values)) == values.size)
