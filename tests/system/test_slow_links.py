"""Delays, a fixed pace, compression and lies over gRPC, against the simulator."""

import pytest

import subgossip
from tests.support.processes import CRAWL, free_port
from tests.support.relay import Relay
from tests.support.runs import assert_same_numbers

KILL = {"kind": "kill", "round": 50, "agents": [1]}
LOSS = {"kind": "loss", "rate": 0.3, "rounds": [30, 70]}
LATE = [{"kind": "latency", "ms": 5, "jitter_ms": 4}, {"kind": "straggler", "ms": 5, "agents": [2]}]
CASES = {
    "delay": {"faults": [{"kind": "delay", "by": 4, "rounds": [20, 80]}, KILL]},
    "bits": {"gossip": {"bits": 4}, "faults": [{"kind": "delay", "by": 2}, LOSS]},
    "top": {"gossip": {"top": 0.1}, "algorithm": "d-boga-general"},
    "pace": {"runtime": {"round_ms": 2}, "faults": LATE},
    "lies": {
        "faults": [
            {"kind": "lie", "agents": [0], "scale": -3, "rounds": [15, 60]},
            {"kind": "lie", "agents": [3], "noise": 2},
        ]
    },
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("processes", "barrier_every"), [(4, 1), (2, 7)])
def test_hosts_give_the_simulators_numbers_and_the_run_replays(
    service, case, processes, barrier_every
):
    experiment = {"rounds": 100, "network": {"agents": 4}} | CASES[case]
    runtime = {"processes": processes, "barrier_every": barrier_every}
    experiment["runtime"] = experiment.get("runtime", {}) | runtime
    summary = service.outcome(id := service.queue(experiment))
    assert_same_numbers(summary, subgossip.simulate(experiment).summary)
    assert summary["clock"] == "measured"
    if processes == 2:
        service.shell.run("replay", f"runs/{id}")


def test_a_delay_and_a_lie_are_added_and_lifted_live_and_the_run_replays(service):
    id = service.queue({"rounds": 200, "network": {"agents": 4}, "runtime": CRAWL})
    service.reaches(1, id)
    for fault in {"kind": "delay", "by": 3}, {"kind": "lie", "agents": [0], "scale": -1}:
        service.post(f"/api/runs/{id}/faults", json=fault).raise_for_status()
    everybody = {"kind": "lie", "agents": [1, 2, 3], "scale": 0}
    assert "every scored agent" in service.post(f"/api/runs/{id}/faults", json=everybody).text
    service.reaches(service.read("/faults", id)[0]["rounds"][0] + 3, id)
    service.delete(f"/api/runs/{id}/faults/1").raise_for_status()
    summary = service.hurry(id).outcome(id)
    assert (summary["agents"][0]["reward"], summary["algorithm"]["label"]) == (None, "empirical")
    service.shell.run("replay", f"runs/{id}")


def test_the_measured_clock_is_never_ahead_of_the_injected_time(service):
    experiment = {"rounds": 30, "network": {"agents": 4}, "algorithm": "d-boga-general"}
    experiment["faults"] = [{"kind": "latency", "ms": 15}, {"kind": "bandwidth", "kbit_per_s": 500}]
    injected = subgossip.simulate(experiment, settings={"runtime.compute_ms": 0}).summary["seconds"]
    assert injected == pytest.approx(30 * (15 + 77 * 64 / 500) / 1000)
    assert service.outcome(service.queue(experiment))["seconds"] >= 0.95 * injected


@pytest.mark.parametrize("gossip", [{"bits": 4}, {"top": 0.1}])
def test_the_bytes_that_are_counted_are_those_on_the_socket(shell, gossip):
    reward = {"data": "builtin:random", "items": 4000}
    experiment = {"rounds": 40, "network": {"agents": 2}, "reward": reward, "gossip": gossip}
    coordinator = shell.coordinator(shell.write(experiment))
    addresses = [f"127.0.0.1:{free_port()}" for _ in range(2)]
    with Relay(addresses[0]) as one, Relay(addresses[1]) as other:
        for address, relay in zip(addresses, (one, other), strict=True):
            options = "--listen", address, "--advertise", relay.address
            shell.start("agent", "--coordinator", coordinator.address, *options)
        summary = coordinator.api().outcome()
        carried = one.bytes + other.bytes
    counted = sum(agent["counts"]["bytes"] for agent in summary["agents"])
    messages = sum(agent["counts"]["messages"] for agent in summary["agents"])
    assert counted < messages * 8 * 8004 / 12
    assert counted < carried < counted + 150 * messages + 2000  # protobuf, HTTP/2 and the greeting
