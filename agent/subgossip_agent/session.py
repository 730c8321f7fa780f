"""An agent's session with the coordinator: it carries out orders until their stream breaks."""

import asyncio
import traceback
from collections import Counter

from subgossip_agent.mesh import Mesh
from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.messages import Assignment
from subgossip_core.errors import OUT_OF_MEMORY, InputError, RunError
from subgossip_proto import codec
from subgossip_proto.eager import EagerTask
from subgossip_proto.logs import log
from subgossip_proto.pipe import Pipe
from subgossip_proto.transport import Transport
from subgossip_proto.v1 import coordinator_pb2 as pb

_MAX_NOTICES_PER_KIND = 20


class Session:
    """One stream to the coordinator, on which orders come in and reports go out.

    Its learners are released when the stream ends.
    """

    def __init__(self, pipe: Pipe[pb.Order], transport: Transport) -> None:
        self.mesh: Mesh | None = None  # None while no learners are assigned
        self._pipe, self._transport = pipe, transport
        self._work: EagerTask | None = None
        self._ticket = 0
        self._notices: Counter[str] = Counter()

    async def run(self) -> None:
        try:
            await self._pipe.run(self._handle_order)
        finally:
            self._release()

    def notice(self, kind: str, text: str) -> None:
        """Log a warning here and in the run's log. Only the first few of each kind are logged."""
        self._notices[kind] += 1
        if self._notices[kind] <= _MAX_NOTICES_PER_KIND:
            log.warning(text)
            self._pipe.send(pb.Report(ticket=self._ticket, notice=pb.Notice(kind=kind, text=text)))

    def _handle_order(self, order: pb.Order) -> None:
        kind = order.WhichOneof("body")
        if kind == "inquire":
            status = self.mesh.status() if self.mesh else pb.Status()
            self._pipe.send(pb.Report(ticket=self._ticket, status=status))
            return
        if kind in ("assign", "release"):
            self._release()
        if kind != "release":
            self._ticket = order.ticket
            self._work = EagerTask(self._answer(order))

    def _release(self) -> None:
        if self._work is not None:
            self._work.cancel()
        if self.mesh is not None:
            self.mesh.close()
        self.mesh = self._work = None
        self._notices.clear()

    async def _carry_out(self, order: pb.Order) -> pb.Report:
        """Carry out an order to take learners, play rounds, connect, or take a snapshot."""
        if (mesh := self.mesh) is None:
            host = host_for(Assignment.unpack(order.assign.brief), order.assign.state)
            self.mesh, self._batches = Mesh(host, order.assign, self.notice), codec.BatchCodec()
            log.info(f"Playing in run {order.assign.run}, epoch {order.assign.epoch}.")
        elif order.HasField("open"):
            mesh.pass_barrier()
            batch = self._batches.decode(order.open)
            return codec.encode_outcome(await mesh.host.play(batch, mesh))
        elif order.HasField("link"):
            await mesh.link(self._transport, order.link.neighbours)
        else:
            snapshot = mesh.host.snapshot(order.take_snapshot.with_state)
            return pb.Report(snapshot=pb.Snapshot(state=snapshot.state, tally=snapshot.totals))
        return pb.Report(ready=pb.Ready())

    async def _answer(self, order: pb.Order) -> None:
        try:
            report = await self._carry_out(order)
        except (InputError, RunError) as error:
            report = pb.Report(failure=pb.Failure(text=str(error)))
        except MemoryError:
            report = pb.Report(failure=pb.Failure(text=OUT_OF_MEMORY))
        except asyncio.CancelledError:
            raise
        except BaseException:
            report = pb.Report(failure=pb.Failure(text=f"it raised:\n{traceback.format_exc()}"))
        report.ticket = order.ticket
        self._pipe.send(report)
