"""The Compose stack, on real containers."""

import functools
import ipaddress
import shutil

import pytest

import subgossip
from tests.containers.images import call, docker
from tests.containers.stack import Stack, compose_of, inspect
from tests.support.needs import ROOT
from tests.support.processes import Api, wait_for
from tests.support.runs import assert_same_numbers

pytestmark = pytest.mark.timeout(1500)
PLUGINS = ROOT / "examples/plugins"


@pytest.fixture
def stack(request, base):
    stack = Stack(compose_of(getattr(request, "param", "current")), base)
    yield stack
    print(stack.compose("logs", "--tail", "25"))
    stack.remove()


@functools.cache
def demo():
    return subgossip.simulate().summary


def assert_ends_as_simulated(api):
    assert_same_numbers(api.hurry().outcome(seconds=400), demo())


@pytest.mark.parametrize("stack", ["current", "1.29"], indirect=True)
def test_the_demo_ends_with_the_simulators_numbers_and_outlasts_down_and_up(stack):
    api = stack.up()
    assert stack.said.count("Successfully tagged") == 1
    assert "pulling" not in stack.said.lower()
    assert 170 < 2000 / api.read("/progress")["max_rounds_per_second"] < 190
    assert Api(api.url, token=None).get("/api/runs").status_code == 401
    assert_ends_as_simulated(api)
    containers = *stack.ids("coordinator"), *stack.ids("agent")
    wait_for(
        lambda: all(inspect(id)["State"]["Health"]["Status"] == "healthy" for id in containers)
    )
    settings = [inspect(id)["HostConfig"] for id in containers]
    published = [
        port["HostIp"]
        for each in settings
        for ports in (each["PortBindings"] or {}).values()
        for port in ports
    ]
    assert (len(containers), published) == (9, ["127.0.0.1"])
    assert all(each["ReadonlyRootfs"] for each in settings)
    assert docker("exec", containers[1], "id", "-u").strip() != "0"
    before = api.read()
    stack.compose("down")
    assert [run["id"] for run in stack.up().get("/api/runs").json()] == [before["id"]]
    assert stack.api.read() == before


def recovers(api, blow):
    """Check that the run rolls back and then makes progress."""
    rollbacks, round = api.kinds_logged().count("rollback"), api.read()["rounds"]
    blow()
    wait_for(lambda: api.kinds_logged().count("rollback") > rollbacks, 90)
    api.reaches(round + 60)


def test_the_stack_survives_kills_a_restart_and_swapped_addresses(stack):
    api = stack.up()
    api.reaches(30)
    agents, network = stack.ids("agent"), f"{stack.name}_default"

    def address(id):
        return ipaddress.ip_address(
            inspect(id)["NetworkSettings"]["Networks"][network]["IPAddress"]
        )

    def kill_container():
        docker("kill", agents[2])
        wait_for(lambda: "1 more host" in (api.read()["message"] or ""))
        stack.compose("up", "--detach")

    def restart_coordinator():
        docker("restart", *stack.ids("coordinator"))
        stack.await_health()

    def swap_addresses():
        pair = sorted(stack.ids("agent"), key=address)[:2]
        before = [*map(address, pair)]
        for id in pair:
            docker("network", "disconnect", network, id)
        for id in reversed(pair):  # each gets the lowest address that is free
            docker("network", "connect", network, id)
        assert [*map(address, pair)] == before[::-1]

    recovers(api, lambda: api.tell("/faults", {"kind": "kill", "round": 1, "agents": [3]}))
    assert sum(inspect(id)["RestartCount"] for id in agents) == 1
    for blow in (kill_container, restart_coordinator, swap_addresses):
        recovers(api, blow)
    assert_ends_as_simulated(api)
    assert len(api.get("/api/runs").json()) == 1


def test_a_bad_file_leaves_the_coordinator_up_and_sixteen_agents_run_what_is_posted(
    stack, tmp_path
):
    tmp_path.chmod(0o755)
    (tmp_path / "experiment.yaml").write_text("region: {total: 300}")
    stack.environment |= {"EXPERIMENT_DIR": str(tmp_path), "SUBGOSSIP_TOKEN": "chosen-by-the-user"}
    api = stack.up("--scale", "agent=16")
    assert api.headers["Authorization"] == "Bearer chosen-by-the-user"
    assert "region.total is 300" in api.get("/api/service").json()["notice"]
    assert "region.total is 300" in stack.compose("logs", "coordinator")
    experiment = {"rounds": 300, "network": {"agents": 16}}
    assert_same_numbers(api.outcome(api.queue(experiment)), subgossip.simulate(experiment).summary)
    assert len({agent["address"] for agent in api.agents()}) == 16
    assert inspect(*stack.ids("coordinator"))["RestartCount"] == 0


def test_a_cell_of_the_latency_study_gives_the_simulators_numbers_and_time(stack, tmp_path):
    cell = "rounds: 675\nfaults: [{kind: latency, ms: 20, jitter_ms: 10}]"
    tmp_path.chmod(0o755)
    (tmp_path / "experiment.yaml").write_text(cell)
    stack.environment["EXPERIMENT_DIR"] = str(tmp_path)
    real = stack.up().outcome(seconds=400)
    simulated = subgossip.simulate(tmp_path / "experiment.yaml").summary
    assert_same_numbers(real, simulated)
    print(f"measured {real['seconds']:.1f} s, virtual {simulated['seconds']:.1f} s")
    # A busy machine can only make the real run slower, so only this side is asserted.
    assert real["seconds"] > 0.9 * simulated["seconds"]


def test_mutual_tls_with_packing_and_a_mounted_plugin(stack, tmp_path):
    tmp_path.chmod(0o755)
    shutil.copy(PLUGINS / "dual_averaging.py", tmp_path)
    (tmp_path / "experiment.yaml").write_text(
        "rounds: 200\nruntime: {processes: 2}\n"
        "algorithm: {learner: 'dual_averaging.py:DualAveraging'}"
    )
    stack.environment["EXPERIMENT_DIR"] = str(tmp_path)
    stack.files = ["-f", "docker-compose.yml", "-f", "docker-compose.tls.yml"]
    summary = stack.up("--scale", "agent=2").outcome()
    assert_same_numbers(summary, subgossip.simulate(tmp_path / "experiment.yaml").summary)
    plain = "docker", "exec", "-e", "SUBGOSSIP_TLS=", stack.ids("agent")[0], "sh", "-c"
    refused = call(*plain, "timeout 6 subgossip agent --listen 0.0.0.0:0 2>&1; true")
    assert "check that both use --tls" in refused
