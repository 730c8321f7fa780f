"""The sites' Compose stack, on real containers."""

import re
from contextlib import suppress

import httpx
import pytest

from tests.containers.images import docker
from tests.containers.stack import Stack, compose_of, inspect
from tests.support.processes import Api, free_port, wait_for

pytestmark = pytest.mark.timeout(1500)
NAMES = ("berlin", "paris", "lisbon", "oslo")


@pytest.fixture
def stack(request, base):
    stack = Stack(compose_of(request.param), base)
    stack.files = ["-f", "docker-compose.sites.yml"]
    stack.environment |= {f"{name.upper()}_PORT": str(free_port()) for name in NAMES}
    yield stack
    print(stack.compose("logs", "--tail", "25"))
    stack.remove()


def api_of(stack, name):
    link = r"Dashboard: (http://[^/]+)/\?token=(\S+)"
    return Api(*wait_for(lambda: re.search(link, stack.compose("logs", name)), 120).groups())


def status_of(api):
    with suppress(httpx.TransportError):
        return api.get("/api/site").raise_for_status().json()
    return {"events": 0, "network_events": 0, "sites": 0}


def agreed_events(apis):
    """Return each site's own event count, if every site's network total includes them all."""
    sites = [status_of(api) for api in apis]
    events = [site["events"] for site in sites]
    whole = pytest.approx((len(NAMES), sum(events)), rel=1e-6)
    return all((site["sites"], site["network_events"]) == whole for site in sites) and events


@pytest.mark.parametrize("stack", ["current", "1.29"], indirect=True)
def test_the_sites_agree_and_keep_their_events_through_a_kill_and_through_down_and_up(stack):
    said = stack.compose("up", "--detach")
    assert said.count("Successfully tagged") == 1
    assert "pulling" not in said.lower()
    apis = [api_of(stack, name) for name in NAMES]
    wait_for(lambda: all(status_of(api)["events"] >= 30 for api in apis))
    assert Api(apis[0].url, token=None).get("/api/site").status_code == 401
    assert apis[0].get("/static/visitor.js").is_success

    containers = [id for name in NAMES for id in stack.ids(name)]
    wait_for(lambda: {inspect(id)["State"]["Health"]["Status"] for id in containers} == {"healthy"})
    for id in containers:
        settings = inspect(id)["HostConfig"]
        published = [port["HostIp"] for each in settings["PortBindings"].values() for port in each]
        assert (published, settings["ReadonlyRootfs"]) == (["127.0.0.1"], True)
    assert docker("exec", containers[1], "id", "-u").strip() != "0"

    acknowledged = status_of(apis[1])["events"]
    docker("kill", containers[1])
    wait_for(lambda: status_of(apis[0])["sites"] == 3)
    stack.compose("up", "--detach")
    assert wait_for(lambda: status_of(apis[1])["events"]) >= acknowledged
    wait_for(lambda: status_of(apis[1])["events"] > acknowledged + 20)
    stack.compose("stop", "visitors")
    events = wait_for(lambda: agreed_events(apis))

    stack.compose("down")
    stack.compose("up", "--detach", "--scale", "visitors=0")
    assert wait_for(lambda: agreed_events(apis), 120) == events
