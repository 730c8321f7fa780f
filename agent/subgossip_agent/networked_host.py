"""Carries out the coordinator's orders for one assignment."""

import asyncio
import os

from subgossip_agent.mesh import Mesh, Notice
from subgossip_core.engine.host import Host
from subgossip_core.engine.messages import Batch, Brief, Outcome
from subgossip_proto import codec
from subgossip_proto.transport import Transport
from subgossip_proto.v1 import coordinator_pb2 as pb

KILLED = 70  # the exit code of a `kill` fault
_LONGEST_SILENCE_S = 0.05


class Player:
    def __init__(self, assign: pb.Assign, transport: Transport, notice: Notice) -> None:
        self._host = Host(Brief.unpack(assign.brief), assign.state)
        self._transport = transport
        self._batches = codec.BatchCodec()
        self._straggling = False
        self.mesh = Mesh(self._host, assign, notice)

    async def answer(self, order: pb.Order) -> pb.Report:
        if order.HasField("open"):
            return codec.encode_outcome(await self._play(self._batches.decode(order.open)))
        if order.HasField("link"):
            await self.mesh.link(self._transport, order.link.neighbours)
            return pb.Report(ready=pb.Ready())
        snapshot = self._host.snapshot(order.take_snapshot.with_state)
        return pb.Report(snapshot=pb.Snapshot(state=snapshot.state, tally=snapshot.tally))

    def status(self) -> pb.Status:
        status = self.mesh.status()
        status.delayed |= self._straggling
        return status

    async def _play(self, batch: Batch) -> Outcome:
        host, mesh, clock = self._host, self.mesh, asyncio.get_running_loop().time
        host.open(batch)
        mesh.pass_barrier()
        attentive_at = clock()
        for round in range(batch.first, batch.last + 1):
            if batch.faults:
                await self._suffer(round)
            said = host.speak(round)
            mesh.send(round, said)
            host.play(round)  # while the messages travel
            if said is None:
                mesh.skip()
                host.update(round, None)
            else:
                host.update(round, *await mesh.hear(like=said))
            if clock() > attentive_at + _LONGEST_SILENCE_S:
                await asyncio.sleep(0)  # for inquiries, if no round has had to wait
                attentive_at = clock()
        return host.close()

    async def _suffer(self, round: int) -> None:
        if self._host.conditions.killed(round):
            os._exit(KILLED)  # not a signal, which process 1 of a container would survive
        if pause_s := self._host.conditions.pause_s(round):
            self._straggling = True
            await asyncio.sleep(pause_s)
            self._straggling = False
