"""When a run cannot go on, it ends soon, says who is at fault, and keeps its rounds."""

import signal
import socket

import pytest

import subgossip
from tests.support.processes import CRAWL, free_port, is_gone, wait_for
from tests.support.runs import assert_same_numbers

PLUGIN = """
import ctypes, os, time
import subgossip

class Odd(subgossip.Learner):
    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.sums = context.running_sum()
        self._is_agent_1 = 1 in context.agents

    def speaking(self, round):
        return [self.sums]

    def update(self, round, loss):
        self.sums.mix()
        if round == 40 and self._is_agent_1:
            {deed}
"""
SMALL = {"rounds": 60, "network": {"agents": 3}}


def odd_run(shell, deed, **runtime):
    shell.write(PLUGIN.format(deed=deed), "odd.py")
    return shell.write(
        SMALL | {"algorithm": {"reduction": "direct", "learner": "odd.py:Odd"}, "runtime": runtime}
    )


@pytest.mark.parametrize(
    ("deed", "status", "words"),
    [
        ("1 / 0", "failed", ["agent 1 on", "odd.py", "in update", "ZeroDivisionError"]),
        ("self.sums.add(loss * float('nan'))", "failed", ["agent 1 sent a message that holds NaN"]),
        ("os._exit(3)", "failed", ["got no further", "Lost agent 1"]),
        ("time.sleep(999)", "stopped", ["no host progressed for 6 s: agent 1 does not answer"]),
    ],
)
def test_a_faulty_learner_ends_the_run_and_the_error_names_its_agent(shell, deed, status, words):
    output = shell.run("run", odd_run(shell, deed, timeout_s=6), "--out", "run", code=1)
    assert all(word in output for word in words), output
    assert shell.summary()["status"] == status
    assert shell.summary()["rounds"] in (39, 40)
    assert subgossip.load(shell.folder / "run").series["round"].max() == shell.summary()["rounds"]


def test_the_simulator_reports_a_plugin_with_its_traceback_too(shell):
    assert "in update" in shell.run("run", odd_run(shell, "1 / 0"), "--simulate", code=1)


def test_a_long_computation_is_not_taken_for_a_frozen_peer(shell):
    busy = "ctypes.PyDLL(None).sleep(9)"  # it holds the interpreter's lock throughout
    shell.run("run", odd_run(shell, busy), "--out", "run")
    assert "death" not in subgossip.load(shell.folder / "run").events["kind"]


def test_agents_that_cannot_reach_each_other_end_the_run_with_the_address(shell):
    coordinator = shell.coordinator(
        shell.write({"network": {"agents": 2}, "runtime": {"timeout_s": 2}})
    )
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nowhere = f"127.0.0.1:{closed.getsockname()[1]}"
        for _ in range(2):
            shell.start("agent", "--coordinator", coordinator.address, "--advertise", nowhere)
        summary = coordinator.api().outcome()
    assert summary["status"] == "stopped"
    assert f"agent 0 cannot reach agent 1 at {nowhere}" in summary["message"]


def test_without_a_replacement_the_run_stops_and_can_be_resumed(shell):
    experiment = {"rounds": 300, "network": {"agents": 2}, "runtime": CRAWL | {"timeout_s": 2}}
    coordinator = shell.coordinator(shell.write(experiment))
    api, first = coordinator.api(), shell.start("agent", "--coordinator", coordinator.address)
    wait_for(lambda: "1 more host of 2, to play agent 1" in (api.read()["message"] or ""))
    shell.start("agent", SUBGOSSIP_COORDINATOR=coordinator.address)
    api.reaches(10)
    first.end()
    stopped = api.outcome()
    assert (stopped["status"], stopped["message"]) == (
        "stopped",
        "no replacement for agent 0 came in 2 s.",
    )
    assert stopped["rounds"] >= 10
    shell.start("agent", "--coordinator", coordinator.address)
    api.tell("/resume")
    assert_same_numbers(api.hurry().outcome(), subgossip.simulate(experiment).summary)


def test_an_agent_without_the_plugin_is_refused_by_name_before_round_1(shell):
    (shell.folder / "only-here").mkdir()
    shell.write(PLUGIN.format(deed="pass"), "only-here/mine.py")
    file = shell.write({"network": {"agents": 1}, "algorithm": {"learner": "mine:Odd"}})
    coordinator = shell.coordinator(file, PYTHONPATH="only-here")
    agent = shell.start("agent", "--coordinator", coordinator.address)
    summary = coordinator.api().outcome()
    assert (summary["status"], summary["rounds"]) == ("failed", 0)
    assert f"/{agent.popen.pid} failed: the plug-in mine:Odd cannot be loaded" in summary["message"]


def test_a_parent_that_is_killed_outright_leaves_no_process(shell):
    process = shell.start("run", "--set", "network.agents=3", "--set", "rounds=100000")
    process.api().reaches(1)
    agents = process.agents()
    process.popen.send_signal(signal.SIGKILL)
    assert len(agents) == 3
    wait_for(lambda: all(map(is_gone, agents)), 10)


def test_a_port_in_use_is_named_in_the_error(shell):
    with socket.create_server(("127.0.0.1", free_port())) as used:
        port = used.getsockname()[1]
        assert f"port {port} is in use" in shell.run("run", "--port", port, code=2)
        assert not (shell.folder / "runs").exists()
        for command in ("coordinator", "agent"):
            assert f"127.0.0.1:{port}" in shell.run(
                command, "--listen", f"127.0.0.1:{port}", code=2
            )
