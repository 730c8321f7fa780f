"""Carries out the coordinator's orders for one assignment."""

from subgossip_agent.mesh import Mesh, Notice
from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.messages import Assignment
from subgossip_proto import codec
from subgossip_proto.transport import Transport
from subgossip_proto.v1 import coordinator_pb2 as pb


class NetworkedHost:
    """The learners assigned to this process, with their streams to neighbouring processes."""

    def __init__(self, assign: pb.Assign, transport: Transport, notice: Notice) -> None:
        self._host = host_for(Assignment.unpack(assign.brief), assign.state)
        self._transport = transport
        self._batches = codec.BatchCodec()
        self.mesh = Mesh(self._host, assign, notice)

    async def answer(self, order: pb.Order) -> pb.Report:
        """Carry out an order to play rounds, connect to neighbours or take a snapshot."""
        if order.HasField("open"):
            self.mesh.pass_barrier()
            batch = self._batches.decode(order.open)
            return codec.encode_outcome(await self._host.play(batch, self.mesh))
        if order.HasField("link"):
            await self.mesh.link(self._transport, order.link.neighbours)
            return pb.Report(ready=pb.Ready())
        snapshot = self._host.snapshot(order.take_snapshot.with_state)
        return pb.Report(snapshot=pb.Snapshot(state=snapshot.state, tally=snapshot.totals))
