"""The backend that plays a run on agent processes over gRPC."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress

from subgossip_coordinator.backends.base import HostLost, Reporter, Spawner, Stalled
from subgossip_coordinator.backends.membership import Membership
from subgossip_coordinator.backends.round_timer import RoundTimer
from subgossip_coordinator.backends.seats import Member
from subgossip_coordinator.backends.watchdog import Watchdog
from subgossip_core import bundle
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.messages import Batch, Outcome, Snapshot
from subgossip_core.errors import RunError, listing, plural
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_proto import codec
from subgossip_proto.v1 import coordinator_pb2 as pb

_REPLACEMENTS_EACH = 3
_SPARE_REPLACEMENTS = 5


class ServicesBackend:
    """Plays a run on agent processes, by sending each an order and waiting for all to answer.

    The wait raises `HostLost` if a process is lost, and `Stalled` if none progresses in time.
    """

    def __init__(
        self,
        membership: Membership,
        spawner: Spawner | None,
        problem: BuiltExperiment,
        run_id: str,
        reporter: Reporter,
    ) -> None:
        self._membership, self._spawner, self._reporter = membership, spawner, reporter
        self._problem, self._run_id, self._seats = problem, run_id, problem.processes
        self._runtime = problem.experiment.runtime
        self._loop = asyncio.get_running_loop()
        self._starts_left = self._seats * (1 + _REPLACEMENTS_EACH) + _SPARE_REPLACEMENTS
        self._under_way = False
        self._epoch_ticket = membership.barrier.ticket + 1  # reports with a lower one are stale
        self._trouble: Exception | None = None
        self._last_death = ""
        self._done: asyncio.Future[None] = self._loop.create_future()
        self._watchdog = Watchdog(0, 0)
        self._timer_of_rounds = RoundTimer(self._runtime.round_ms)
        self.batch_rounds = self._runtime.barrier_every
        membership.seats.resize(self._seats)
        membership.listener = self

    async def wait_for_hosts(self) -> None:
        began, membership = self._loop.time(), self._membership
        is_up_to_user = self._spawner is None and not self._under_way
        advice = "Start them, or lower runtime.processes." if is_up_to_user else ""
        while empty := membership.seats.fill():
            whom = listing(map(self._problem.name_of, empty))
            if self._under_way and self._loop.time() > began + self._runtime.timeout_s:
                raise Stalled(f"no replacement for {whom} came in {self._runtime.timeout_s:g} s.")
            awaited = f"{plural(len(empty), 'more host')} of {self._seats}, to play {whom}"
            message = f"Waiting for {awaited}. {membership.last_refusal or advice}"
            self._reporter.set_status("waiting", message.strip())
            self._spawn()
            membership.arrival.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(membership.arrival.wait(), 0.1)
        self._spawn()  # tells the spawner that the last host has registered
        membership.last_refusal = ""

    def _spawn(self) -> None:
        if self._spawner is None:
            return
        present = {member.instance for member in self._membership.seats.members}
        self._starts_left -= self._spawner.supply(self._seats, present)
        if self._starts_left < 0:
            raise RunError(f"hosts keep dying, so no more will be started. {self._last_death}")

    async def assign(self, environment: Environment, epoch: int, states: list[bytes]) -> None:
        assignments = await asyncio.to_thread(list, map(environment.assignment, range(self._seats)))
        members = [member for member in self._membership.seats.holders if member]
        if len(members) < self._seats:
            raise HostLost(self._last_death)
        self._trouble, self._under_way = None, True
        self._codecs = [codec.BatchCodec() for _ in members]
        self._epoch_ticket = self._membership.barrier.ticket + 1
        shared = pb.Assign(
            run=self._run_id,
            epoch=epoch,
            deadline_ms=self._runtime.deadline_ms or 0,
            done=environment.opened,
            longest_batch=self.batch_rounds,
        )

        def order_for(seat: int) -> pb.Order:
            order = pb.Order(assign=shared)
            order.assign.brief, order.assign.state = bundle.pack(assignments[seat]), states[seat]
            return order

        await self._ask(map(order_for, range(self._seats)))
        known = [
            pb.Neighbour(name=self._problem.name_of(seat), address=member.address)
            for seat, member in enumerate(members)
        ]
        neighbours = ({peer: known[peer] for peer in each.links.peers} for each in assignments)
        await self._ask(pb.Order(link=pb.Link(neighbours=own)) for own in neighbours)

    async def play(self, batches: list[Batch]) -> list[Outcome]:
        if any(fault.kind == "kill" for fault in batches[0].faults):
            self._starts_left += self._seats
        self._timer_of_rounds.start()
        reports = await self._ask(map(codec.BatchCodec.encode, self._codecs, batches))
        first, *others = (codec.decode_outcome(report.outcome) for report in reports)
        seconds = await self._timer_of_rounds.finish(len(first.shown))
        return [first._replace(seconds=seconds), *others]

    async def snapshot(self, with_state: bool) -> list[Snapshot]:
        order = pb.Order(take_snapshot=pb.TakeSnapshot(with_state=with_state))
        reports = await self._ask([order] * self._seats)
        return [Snapshot(report.snapshot.state, report.snapshot.tally) for report in reports]

    def release(self) -> None:
        for seat in range(self._seats):
            self._membership.send(seat, pb.Order(release=pb.Release()))
        self._membership.seats.resize(0)
        self._membership.listener = None

    async def _ask(self, orders: Iterable[pb.Order]) -> list[pb.Report]:
        """Send each seat its order, and wait for all the answers."""
        if self._trouble:
            raise self._trouble
        ticket = self._membership.barrier.open(self._seats)
        for seat, order in enumerate(orders):
            order.ticket = ticket
            self._membership.send(seat, order)
        self._done = self._loop.create_future()
        self._watchdog = Watchdog(self._loop.time(), self._runtime.timeout_s)
        self._watch_later()
        try:
            await self._done
        finally:
            self._timer.cancel()
        if self._trouble:
            raise self._trouble
        return self._membership.barrier.answers()

    def _watch_later(self) -> None:
        self._timer = self._loop.call_later(min(1, self._runtime.timeout_s / 5), self._watch)

    def _watch(self) -> None:
        """Ask the hosts for their status, or stop the run if none has progressed in time."""
        now, missing = self._loop.time(), self._membership.barrier.missing
        if self._done.done():
            return
        if now > self._timer.when() + self._runtime.timeout_s / 4:
            self._watchdog = Watchdog(now, self._runtime.timeout_s)  # the coordinator was frozen
        if not self._watchdog.is_stuck(now):
            for seat in range(self._seats):
                self._membership.send(seat, pb.Order(inquire=pb.Inquire()))
            self._watch_later()
            return
        cause = self._watchdog.cause(missing, self._problem.name_of, now)
        self._end(Stalled(f"no host progressed for {self._runtime.timeout_s:g} s: {cause}."))
        for seat in self._watchdog.silent(missing, now):
            if member := self._membership.seats.holders[seat]:
                self._membership.dismiss(member)  # otherwise it would stall the next run too

    def _end(self, trouble: Exception | None = None) -> None:
        """End the wait at the barrier. If `trouble` is given, the wait raises it."""
        self._trouble = self._trouble or trouble
        if not self._done.done():
            self._done.set_result(None)

    def on_report(self, seat: int, report: pb.Report) -> None:
        if report.ticket < self._epoch_ticket:
            return
        match report.WhichOneof("body"):
            case "status":
                self._watchdog.hear(seat, report.status, self._loop.time())
            case "notice":
                notice = report.notice
                self._reporter.log(notice.kind, f"At {self._where(seat)}, {notice.text}")
            case "failure":
                self._end(RunError(f"{self._where(seat)} failed: {report.failure.text}"))
            case _:
                if self._membership.barrier.arrive(seat, report.ticket, report):
                    self._end()

    def _where(self, seat: int) -> str:
        member = self._membership.seats.holders[seat]
        return f"{self._problem.name_of(seat)} on {member.name if member else 'a lost host'}"

    def on_death(self, seat: int, member: Member) -> None:
        self._last_death = f"Lost {self._problem.name_of(seat)}, on {member.name}."
        if self._under_way:
            self._reporter.log("death", self._last_death)
        self._end(HostLost(self._last_death))
