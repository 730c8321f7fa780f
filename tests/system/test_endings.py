"""No failure leaves a run hanging or crashes a service, and every failure is reported."""

import asyncio
import os
import signal
import sqlite3
from contextlib import closing

import pytest

import subgossip
from subgossip_experiment.results import writer
from subgossip_experiment.results.store import Store
from subgossip_proto.pipe import Pipe
from subgossip_proto.v1.agent_pb2 import Message
from tests.support.processes import CRAWL, wait_for
from tests.support.runs import problem_of

PACED = {"rounds": 300, "runtime": CRAWL | {"simulate": True}}
BOOST = """
import sys
import subgossip

class Mine(subgossip.Boost):
    def loss(self, points, uniform, oracle):
        {deed}
        return -oracle(points)
"""


def with_boost(shell, deed):
    shell.write(BOOST.format(deed=deed), "mine.py")
    return shell.write(PACED | {"algorithm": {"reduction": "mine.py:Mine"}})


def test_a_run_outlasts_an_edit_of_its_reduction(shell):
    process = shell.start("run", with_boost(shell, "pass"), "--out", "run")
    process.api().reaches(5)
    shell.write("this is (not Python", "mine.py")
    assert process.hurried() == 0, process.output
    assert shell.summary()["status"] == "finished"


@pytest.mark.parametrize(
    ("deed", "words"), [("sys.exit(0)", "SystemExit"), ("raise MemoryError", "not enough memory")]
)
def test_any_exception_ends_the_run_as_failed(shell, deed, words):
    assert words in shell.run("run", with_boost(shell, deed), "--out", "run", code=1)
    assert shell.summary()["status"] == "failed"


def test_reading_the_database_does_not_block_the_run(shell):
    process = shell.start("run", shell.write(PACED), "--out", "run")
    process.api().reaches(5)
    with closing(sqlite3.connect(shell.folder / "run/run.sqlite")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM events").fetchone()
        process.api().hurry()
        assert process.wait(25) == 0, process.output
    assert subgossip.load(shell.folder / "run").series["round"].max() == 300


def test_a_coordinator_outlives_the_process_that_reads_a_file(shell):
    coordinator = shell.coordinator()
    shell.write("source,target\na,b\nb,c\n", "edges.csv")
    experiment = PACED | {"reward": {"data": "edges.csv"}, "region": {"total": 1}}

    async def post_and_strike():
        posting = asyncio.create_task(asyncio.to_thread(api.post, "/api/runs", json=experiment))
        (reader,) = await asyncio.to_thread(wait_for, coordinator.agents)
        os.kill(reader.pid, signal.SIGABRT)
        return await posting

    api = coordinator.api()
    answer = asyncio.run(post_and_strike())
    assert (answer.status_code, "SIGABRT" in answer.json()["detail"]) == (422, True)
    assert api.read("", api.queue(experiment))["items"] == ["a", "b", "c"]


def test_a_full_log_says_so_and_still_records_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_MOST_EVENTS", 3)
    with closing(writer.RunWriter.create(tmp_path / "run", problem_of(), "", 0)) as log:
        log.log(0, [(1, "reconnect", "again")] * 5)
        log.log(0, [(2, "reconnect", "again"), (2, "failed", "the cause")])
    assert [e.kind for e in log.events] == [*["reconnect"] * 3, "warning", "failed"]
    assert [e.id for e in log.events] == [1, 2, 3, 4, 5]


def test_a_bug_in_a_transaction_is_not_reported_as_a_damaged_database(tmp_path):
    store = Store(tmp_path / "run.sqlite", "rwc")
    with closing(store), pytest.raises(ValueError, match=r"^ours$"), store.transaction():
        raise ValueError("ours")


async def test_a_pipe_raises_what_its_writer_raised():
    class Stream:
        async def write(self, data):
            raise TypeError("not bytes")

        async def read(self):
            await asyncio.Event().wait()

    pipe = Pipe(Stream(), Message, Message)
    pipe.send(Message())
    with pytest.raises(TypeError, match="not bytes"):
        await pipe.run(print)
