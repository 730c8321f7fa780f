"""One stream to the coordinator, from registration until it breaks."""

import asyncio
import traceback
from collections import Counter

from subgossip_agent.networked_host import NetworkedHost
from subgossip_core.errors import OUT_OF_MEMORY, InputError, RunError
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
        self.host: NetworkedHost | None = None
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
            status = self.host.mesh.status() if self.host else pb.Status()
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
        if self.host is not None:
            self.host.mesh.close()
        self.host = self._work = None
        self._notices.clear()

    async def _answer(self, order: pb.Order) -> None:
        try:
            if self.host is None:
                self.host = NetworkedHost(order.assign, self._transport, self.notice)
                log.info(f"Playing in run {order.assign.run}, epoch {order.assign.epoch}.")
                report = pb.Report(ready=pb.Ready())
            else:
                report = await self.host.answer(order)
        except (InputError, RunError) as error:
            report = pb.Report(failure=pb.Failure(text=str(error)))
        except MemoryError:
            report = pb.Report(failure=pb.Failure(text=OUT_OF_MEMORY))
        except BaseException as error:
            if isinstance(error, asyncio.CancelledError):
                raise
            report = pb.Report(failure=pb.Failure(text=f"it raised:\n{traceback.format_exc()}"))
        report.ticket = order.ticket
        self._pipe.send(report)
