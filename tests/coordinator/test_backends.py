"""The coordinator's plain classes, under any order of events."""

import asyncio

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from subgossip_coordinator.backends.barrier import Barrier
from subgossip_coordinator.backends.seats import Member, Seats
from subgossip_coordinator.backends.watchdog import Watchdog
from subgossip_coordinator.runs.controls import Controls
from subgossip_proto.v1.coordinator_pb2 import Status


class AnyOrderOfReports(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.barrier, self.tickets, self.history = Barrier(), [], []
        self.an_order_opens(2)

    @rule(seats=st.integers(1, 3))
    def an_order_opens(self, seats):
        ticket = self.barrier.open(seats)
        assert ticket not in self.tickets
        self.tickets.append(ticket)
        self.seats, self.completions, self.history = seats, 0, []

    @rule(seat=st.integers(-1, 3), age=st.sampled_from([0, 0, 0, 1, 2, -1]))
    def a_report_comes(self, seat, age):
        answer = object()
        self.completions += self.barrier.arrive(seat, self.tickets[-1] - age, answer)
        self.history.append((seat, age, answer))

    @invariant()
    def it_completes_once_with_each_seats_first_current_answer(self):
        firsts = {seat: answer for seat, age, answer in reversed(self.history) if age == 0}
        missing = [seat for seat in range(self.seats) if seat not in firsts]
        assert self.barrier.missing == missing
        assert self.completions == (not missing)
        if not missing:
            assert self.barrier.answers() == [firsts[seat] for seat in range(self.seats)]


class AnyComingAndGoing(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.seats, self.ever, self.here = Seats(), [], {}

    @rule(instance=st.sampled_from("abcde"))
    def a_process_registers(self, instance):
        member = Member(instance, "name", "an address that all of them have had")
        earlier = self.seats.earlier(member)
        assert earlier is self.here.get(instance)
        if earlier:
            self.seats.leave(earlier)
        self.seats.join(member)
        self.ever.append(member)
        self.here[instance] = member

    @precondition(lambda self: self.ever)
    @rule(data=st.data())
    def a_stream_ends_perhaps_late_or_twice(self, data):
        member, before = data.draw(st.sampled_from(self.ever)), list(self.seats.holders)
        seat = self.seats.leave(member)
        assert (seat is None) == (member not in before)
        assert self.seats.holders == [None if held is member else held for held in before]
        self.here = {name: other for name, other in self.here.items() if other is not member}

    @rule(count=st.integers(0, 4))
    def a_run_begins(self, count):
        self.seats.resize(count)

    @rule()
    def seats_are_filled_without_moving_anybody(self):
        before = list(self.seats.holders)
        assert len(self.seats.fill()) == max(0, len(before) - len(self.here))
        assert all(old in (None, new) for old, new in zip(before, self.seats.holders, strict=True))

    @invariant()
    def only_those_who_are_here_sit_and_nobody_twice(self):
        seated = [member for member in self.seats.holders if member]
        assert len(set(seated)) == len(seated)
        assert set(seated) <= set(self.seats.members) == set(self.here.values())


TestBarrier = AnyOrderOfReports.TestCase
TestMembership = AnyComingAndGoing.TestCase


async def test_rounds_begun_before_the_pace_is_lowered_do_not_delay_later_ones():
    controls = Controls(pace=10_000, paused=False)
    assert await controls.allowance(5000) == 1000
    controls.set_pace(1)
    assert await asyncio.wait_for(controls.allowance(5000), 60) == 1


def test_rounds_inside_a_batch_and_injected_delays_count_as_progress():
    watchdog = Watchdog(now=0, timeout_s=10)
    for now, status in (
        (1, Status(round=4)),
        (9, Status(round=5)),
        (18, Status(round=5, delayed=True)),
    ):
        watchdog.hear(0, status, now)
    watchdog.hear(0, Status(round=5, waiting="agent 1"), 27)
    assert not watchdog.is_stuck(27)
    assert watchdog.is_stuck(29)
    assert watchdog.cause([0], "agent {}".format, 29) == "agent 0 waits for agent 1"
    assert watchdog.cause([0, 1], "agent {}".format, 29).startswith("agent 1 does not answer")
