"""Services, packed processes and the simulator give the same numbers."""

from itertools import cycle

import networkx as nx
import pytest

import subgossip
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.presets import PRESETS
from tests.support.runs import assert_same_numbers, clean_then_lossy

EVERY_TIMING_FAULT = [
    {"kind": "latency", "ms": 4, "jitter_ms": 4, "rounds": [20, 60]},
    {"kind": "bandwidth", "kbit_per_s": 2000, "links": [[0, 1]], "rounds": [40, 70]},
    {"kind": "straggler", "ms": 10, "agents": [3], "rounds": [50, 80]},
    {"kind": "duplicate"},
    {"kind": "disconnect", "round": 30, "links": [[3, 4]]},
    {"kind": "disconnect", "round": 90, "agents": [0, 5]},
]
EVERY_LOSSY_FAULT = [
    {"kind": "loss", "rate": 0.3, "burst": 3, "rounds": [15, 110]},
    {"kind": "partition", "groups": [[0, 1, 2], [3, 4]], "rounds": [40, 60]},
    {"kind": "crash", "agents": [2], "rounds": [70, 90]},
]


def agree(service, experiment, clean=None):
    summary = service.outcome(service.queue(experiment))
    assert_same_numbers(summary, subgossip.simulate(clean or experiment).summary)
    return summary


# Each reduction and each learner crosses real sockets. tests/core/engine has every pair, packed.
GOSSIPING = [name for name in catalog.BUILT_IN["learners"] if name != "local-ftpl"]
PAIRS = zip(cycle(catalog.BUILT_IN["reductions"]), GOSSIPING)


@pytest.mark.parametrize(("reduction", "learner"), [*PAIRS, PRESETS["dmfw"], PRESETS["mono-dmfw"]])
def test_each_reduction_and_learner_equals_the_simulator_with_and_without_loss(
    service, reduction, learner
):
    experiment = clean_then_lossy(reduction, learner)
    summary, rounds = agree(service, experiment), experiment["rounds"]
    exchanges = {"dmfw": 4, "mono-dmfw": 2}.get(reduction, 1)
    assert 0 < summary["agents"][0]["counts"]["messages"] <= 2 * exchanges * rounds


@pytest.mark.parametrize("algorithm", ["default", "corollary-1"])
@pytest.mark.parametrize(
    ("processes", "barrier_every"), [(8, 1), (8, 7), (3, 1), (2, 32), (1, 500)]
)
def test_agents_per_process_and_barrier_spacing_do_not_change_results(
    service, algorithm, processes, barrier_every
):
    runtime = {"processes": processes, "barrier_every": barrier_every}
    agree(service, {"rounds": 140, "algorithm": algorithm, "runtime": runtime})


@pytest.mark.parametrize("feedback", ["value", "semi-bandit", "bandit"])
def test_weaker_feedback_under_faults_gives_the_simulators_numbers(service, feedback):
    runtime = {"processes": 3, "barrier_every": 5}
    faults = [*EVERY_LOSSY_FAULT, {"kind": "kill", "round": 50, "agents": [0]}]
    agree(service, {"rounds": 120, "feedback": feedback, "runtime": runtime, "faults": faults})


@pytest.mark.parametrize("kind", catalog.BUILT_IN["rewards"])
def test_every_reward_equals_the_simulator_with_agents_shuffled_among_processes(service, kind):
    network = {"topology": "random-regular", "agents": 12}
    experiment = {
        "rounds": 60,
        "network": network,
        "reward": {"kind": kind, "items": 20, "schedule": "drift"},
    }
    agree(service, experiment | {"runtime": {"processes": 3, "barrier_every": 9}})


@pytest.mark.parametrize(
    ("topology", "agents"), [("ring", 1), ("ring", 2), ("torus", 4), ("torus", 6)]
)
def test_tiny_networks_equal_the_simulator(service, topology, agents):
    summary = agree(service, {"rounds": 100, "network": {"topology": topology, "agents": agents}})
    assert summary["mean_reward_ratio"] > 0.7


@pytest.mark.parametrize("barrier_every", [1, 16])
def test_timing_faults_change_no_number(service, barrier_every):
    clean = {"rounds": 120, "runtime": {"barrier_every": barrier_every}}
    agree(service, clean | {"faults": EVERY_TIMING_FAULT}, clean)
    kinds = service.kinds_logged()
    assert kinds.count("reconnect") == 5
    assert "rollback" not in kinds


@pytest.mark.parametrize("algorithm", ["default", "corollary-1", "d-boga-general"])
@pytest.mark.parametrize("processes", [8, 3])
def test_loss_partitions_and_crashes_equal_the_simulators(service, algorithm, processes):
    clean = {
        "rounds": 120,
        "algorithm": algorithm,
        "runtime": {"processes": processes, "barrier_every": 5},
    }
    summary = agree(service, clean | {"faults": EVERY_LOSSY_FAULT})
    assert summary["mean_reward_ratio"] != subgossip.simulate(clean).mean_reward_ratio
    assert {"fault-start", "fault-end", "islands"} <= set(service.kinds_logged())
    assert all(0 < link["lost"] < link["messages"] for link in service.read("/topology")["links"])


def test_messages_and_checkpoints_beyond_grpcs_limit_travel_in_pieces(service):
    graph = service.shell.folder / "dense.txt"
    nx.write_edgelist(nx.complete_graph(24), graph, data=False)
    reward = {"data": "builtin:random", "items": 2000}  # 144 links of 32 kB cross at once
    experiment = {
        "rounds": 8,
        "network": {"file": str(graph)},
        "reward": reward,
        "runtime": {"processes": 2},
    }
    summary = agree(service, experiment)
    counts = summary["agents"][0]["counts"]
    assert 144 * counts["bytes"] / counts["messages"] > 4 << 20


def test_a_run_with_missed_deadlines_replays(service):
    faults = [
        {"kind": "latency", "ms": 20, "jitter_ms": 20, "links": [[0, 1]]},
        {"kind": "kill", "round": 90, "agents": [2]},
    ]
    experiment = {
        "rounds": 120,
        "network": {"agents": 4},
        "runtime": {"deadline_ms": 25},
        "faults": faults,
    }
    summary = service.outcome(id := service.queue(experiment))
    assert service.read("/topology")["links"][0]["late"] > 10
    on_time = subgossip.simulate(experiment, settings={"runtime.deadline_ms": 1000})
    assert summary["mean_reward_ratio"] != on_time.mean_reward_ratio
    assert "missed deadlines" in service.shell.run("replay", f"runs/{id}")
