"""A site's background work under a slow disk or a fault, and what /healthz says of it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest

from subgossip import Site
from subgossip_site.events.transaction import Transaction
from subgossip_site.peers.node import Node
from subgossip_site.peers.streams import Streams
from tests.site.fixtures import ITEMS, served
from tests.support.processes import TOKEN, wait_for
from tests.support.ring import held_port

ANY_PORT = "127.0.0.1:0"


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("SUBGOSSIP_TOKEN", TOKEN)
    monkeypatch.delenv("SUBGOSSIP_PEER_TOKEN", raising=False)


def health(api):
    answer = api.get("/healthz")
    assert api.head("/healthz").status_code == answer.status_code
    return answer.status_code, answer.json()["status"]


def states(api):
    return [peer.state for peer in api.site.status().peers]


@pytest.mark.parametrize(
    "write",
    [
        lambda api: api.post("/api/select"),
        lambda api: api.post("/api/items", json=["g"]),
        lambda api: api.delete("/api/items/a"),
        lambda api: api.site._recorder.save(),
        lambda api: None,  # the chores commit too
    ],
)
def test_gossip_goes_on_while_a_commit_waits_for_the_disk(tmp_path, write):
    def slowly(query, *values):
        if query == "COMMIT" and threading.current_thread() is not main:
            is_waiting.set()
            if not is_released.wait(5):
                timeouts.append(query)
                is_released.set()
        return execute(query, *values)

    is_waiting, is_released, main = threading.Event(), threading.Event(), threading.current_thread()
    timeouts = []
    with (
        served(name="slow", state=tmp_path, listen=ANY_PORT) as api,
        Site(name="other", items=ITEMS, peers=[api.site.address]) as other,
        ThreadPoolExecutor(1) as pool,
    ):
        recorder = api.site._recorder
        execute = recorder._database.execute
        with recorder._writing:  # so that the commit that waits is not one of the chores
            recorder._tidy_at = float("inf")
        with patch.object(recorder._database, "execute", slowly):
            writing = pool.submit(write, api)
            writing.add_done_callback(lambda _: setattr(recorder, "_tidy_at", 0))
            try:
                assert is_waiting.wait(10)
                other.feedback(other.select().id)
                wait_for(lambda: api.get("/api/site").json()["network_events"] > 0.9)
                assert not timeouts
            finally:
                is_released.set()
            assert writing.result() is None or writing.result().is_success


def test_the_chores_go_on_after_an_exception_and_requests_are_served_meanwhile():
    with served(wait="50ms") as api:
        with patch.object(Transaction, "expire", side_effect=ZeroDivisionError):
            wait_for(lambda: health(api) == (200, "degraded"))
            assert api.post("/api/select").is_success
        wait_for(lambda: api.get("/api/site").json()["events"] == 1)
        wait_for(lambda: health(api) == (200, "ok"))


def test_dialling_and_heartbeats_go_on_after_an_exception():
    def failing_once(usual):
        failures = [ZeroDivisionError()]

        def call(*arguments, **keys):
            if failures:
                raise failures.pop()
            return usual(*arguments, **keys)

        return call

    with Site(name="one", items=ITEMS, listen=ANY_PORT, peer_timeout=1) as one:
        with patch.object(Node, "beat", failing_once(Node.beat)):
            roster = one._services.streams.node.roster
            version = roster.version
            wait_for(lambda: roster.version > version + 1)
        with (
            patch.object(Streams, "_dial", failing_once(Streams._dial)),
            Site(name="two", items=ITEMS, peers=[one.address]) as two,
        ):
            wait_for(lambda: two.status().sites == 2)


def test_a_site_whose_peer_is_down_is_healthy():
    with held_port() as port, served(peers=[f"127.0.0.1:{port}"]) as api:
        assert (states(api), health(api)) == (["down"], (200, "ok"))


def test_a_site_that_every_peer_refuses_is_unhealthy_and_the_one_it_dials_is_not():
    with (
        served(name="hub", listen=ANY_PORT) as hub,
        served(name="odd", half_life="1d", peers=[hub.site.address]) as odd,
    ):
        wait_for(lambda: health(odd) == (503, "refused"))
        wait_for(lambda: health(hub) == (200, "degraded"))
        assert odd.post("/api/select").is_success


def test_a_site_that_only_some_peers_refuse_is_degraded():
    with (
        Site(name="odd", listen=ANY_PORT, half_life="1d") as odd,
        Site(name="good", listen=ANY_PORT) as good,
        served(name="both", peers=[odd.address, good.address]) as api,
    ):
        wait_for(lambda: states(api) == ["up", "refused"])
        assert health(api) == (200, "degraded")
