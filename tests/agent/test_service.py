"""A real agent on real sockets, with the test as its coordinator and as its one neighbour."""

import asyncio
from contextlib import AsyncExitStack

import grpc
import numpy as np
import pytest

from subgossip_agent.service import AgentService
from subgossip_core import bundle
from subgossip_core.engine.environment import Environment
from subgossip_core.faults.fault import Fault
from subgossip_experiment.building.built import plan_of
from subgossip_proto import codec
from subgossip_proto.addresses import Address
from subgossip_proto.pipe import Pipe
from subgossip_proto.transport import ATTEND, GOSSIP, Transport
from subgossip_proto.v1 import coordinator_pb2 as pb
from subgossip_proto.v1.agent_pb2 import Hello, Message, Rows
from tests.support.runs import problem_of

ANY_PORT, TRANSPORT = Address("127.0.0.1", 0), Transport("token")
HELLO = {"run": "r", "epoch": 2, "sender": 0, "receiver": 1}
GOOD = np.full(77, 0.01)


class Stage:
    async def set_up(self, stack):
        self.stack, pipes, over = stack, asyncio.Queue(), asyncio.Event()

        async def attend(context):
            await pipes.put(Pipe(context, pb.Report, pb.Order))
            await over.wait()

        stop, address = await TRANSPORT.serve(ANY_PORT, ATTEND, attend)
        agent = asyncio.create_task(AgentService(TRANSPORT, address, Address("0.0.0.0", 0)).serve())
        stack.push_async_callback(stop)
        stack.push_async_callback(asyncio.wait, [agent])
        stack.callback(agent.cancel)
        stack.callback(over.set)
        self.orders = await pipes.get()
        self.address = (await self.orders.read()).register.address
        problem = problem_of({"network": {"agents": 2}, "algorithm": "d-boga-general"})
        self.run, self.batches = Environment(problem, plan_of(problem)), codec.BatchCodec()
        self.orders.send(pb.Order(release=pb.Release()))
        assignment = bundle.pack(self.run.assignment(1))
        await self.ask(
            pb.Order(assign=pb.Assign(run="r", epoch=2, brief=assignment, longest_batch=1))
        )
        self.neighbour = await self.dial()
        await self.ask(pb.Order(link=pb.Link(neighbours={0: pb.Neighbour(name="agent 0")})))

    async def ask(self, order):
        self.orders.send(order)
        return await self.orders.read()

    async def dial(self, **hello):
        pipe = Pipe(
            await self.stack.enter_async_context(TRANSPORT.dial(self.address, GOSSIP)),
            Message,
            Message,
        )
        await pipe.write(Message(hello=Hello(**HELLO | hello)).SerializeToString())
        assert (await pipe.read()).hello == Hello(**HELLO | {"sender": 1, "receiver": 0})
        return pipe

    def say(self, values, **fields):
        fields = {"run": "r", "epoch": 2, "round": 1} | fields
        self.neighbour.send(Message(rows=Rows(values=values.tobytes(), **fields)))

    def open_round(self):
        self.orders.send(self.batches.encode(self.run.open(1)[1]))


@pytest.fixture
async def stage():
    async with AsyncExitStack() as stack:
        stage = Stage()
        await stage.set_up(stack)
        yield stage


async def test_an_agent_registers_a_reachable_address_and_not_its_wildcard_one(stage):
    assert stage.address.startswith("127.0.0.1:")


@pytest.mark.parametrize(
    ("values", "complaint"),
    [(GOOD[:76], "wrong size"), (GOOD * np.nan, "NaN"), (GOOD * -np.inf, "NaN or infinity")],
)
async def test_a_malformed_message_fails_the_run_with_its_senders_name(stage, values, complaint):
    stage.say(values)
    stage.open_round()
    text = (await stage.orders.read()).failure.text
    assert text.startswith("agent 0 sent")
    assert complaint in text


async def test_bytes_that_are_no_message_fail_the_run_too(stage):
    stage.neighbour.send_bytes(b"\xff\xff\xff")
    stage.open_round()
    assert "agent 0 sent" in (await stage.orders.read()).failure.text


@pytest.mark.parametrize(
    ("fields", "why"), [({"run": "other"}, "another run"), ({"round": 9**9}, "future")]
)
async def test_a_message_of_another_run_or_a_far_round_is_refused_and_logged(stage, fields, why):
    stage.say(GOOD * np.nan, epoch=1)  # from before a rollback, and only ignored
    stage.say(GOOD * np.nan, **fields)
    assert why in (await stage.orders.read()).notice.text
    stage.say(GOOD)
    stage.open_round()
    assert (await stage.orders.read()).HasField("outcome")


@pytest.mark.parametrize("hello", [{"run": "other"}, {"sender": 5}, {"receiver": 0}])
async def test_a_stream_from_a_non_neighbour_is_refused_and_logged(stage, hello):
    with pytest.raises(grpc.aio.AioRpcError, match="not the expected neighbour"):
        await stage.dial(**hello)
    assert "non-neighbour" in (await stage.orders.read()).notice.text


async def test_a_new_stream_is_sent_what_the_old_one_may_have_lost(stage):
    stage.open_round()
    first = await stage.neighbour.read()
    stage.neighbour = await stage.dial()
    assert await stage.neighbour.read() == first
    assert (first.rows.round, len(first.rows.values)) == (1, 8 * 77)


async def test_one_messages_latency_does_not_delay_later_messages(stage):
    stage.run.plan.put(Fault(1, "latency", first=1, last=1, ms=3_000_000))
    stage.say(GOOD)
    stage.orders.send(stage.batches.encode(stage.run.open(2)[1]))
    assert (await stage.neighbour.read()).rows.round == 2
