"""Sites that gossip over real sockets."""

import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest

from subgossip import Site
from subgossip_proto.certificates import make_certificates
from subgossip_proto.pipe import PIECE_BYTES
from subgossip_site.background import in_background
from tests.soak_sites import soak
from tests.support.processes import TOKEN, wait_for
from tests.support.relay import Relay
from tests.support.ring import Client, Ring, held_port

KEYS = {"items": list("abcdef"), "choose": 2}
ANY_PORT = "127.0.0.1:0"


@pytest.fixture
def stack(monkeypatch):
    monkeypatch.setenv("SUBGOSSIP_TOKEN", TOKEN)
    monkeypatch.delenv("SUBGOSSIP_PEER_TOKEN", raising=False)
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(stack):
    def start(name, *peers, **keys):
        usual = {"name": name, "peers": list(peers), "listen": ANY_PORT, "seed": 0}
        return stack.enter_context(Site(KEYS | usual | keys))

    return start


@pytest.fixture
def new_address(stack):
    return lambda: f"127.0.0.1:{stack.enter_context(held_port())}"


def visit(site, count, likes="a"):
    for _ in range(count):
        shown = site.select()
        site.feedback(shown.id, clicked=likes if likes in shown.items else None)


def agree(sites, events):
    def is_right(status):
        return status.sites == len(sites) and abs(status.network_events - events) <= 1e-6 * events

    wait_for(lambda: all(is_right(site.status()) for site in sites))


def states(site):
    return {peer.name: peer.state for peer in site.status().peers}


def refusal(site):
    def found():
        return [peer.trouble for peer in site.status().peers if peer.state == "refused"]

    return wait_for(found)[0]


def test_a_site_with_no_visitors_learns_from_those_three_links_away(start):
    sites = [start("0")]
    for name in "123":
        sites.append(start(name, sites[-1].address))
    visit(sites[0], 60, "e")
    agree(sites, 60)
    first, last = sites[0].best(), sites[-1].best()
    assert first.items[0] == last.items[0] == "e"
    assert last.evidence["e"]["clicks"] == pytest.approx(first.evidence["e"]["clicks"], rel=1e-4)
    assert [site.status().events for site in sites] == [60, 0, 0, 0]


def test_a_partition_heals(start, stack):
    west = start("west", peer_timeout="2s")
    relay = stack.enter_context(Relay(west.address))
    middle = start("middle", relay.address, peer_timeout="2s")
    sites = [west, middle, start("east", middle.address, peer_timeout="2s")]
    visit(west, 30)
    agree(sites, 30)
    relay.is_cut = True
    for site in sites:
        visit(site, 20)
    wait_for(lambda: [site.status().sites for site in sites] == [1, 2, 2])
    wait_for(lambda: states(middle)["west"] == "down")
    assert relay.lost_bytes
    relay.mend()
    agree(sites, 90)


def test_killed_sites_restart_and_count_each_event_once(tmp_path, monkeypatch):
    monkeypatch.setattr("tests.soak_sites.AGREE_WITHIN_S", 60)  # the machine may be busy
    assert soak(tmp_path, kills=2, seed=0, sites=3, pause_s=0.03) > 0


def test_a_wiped_site_gets_the_networks_knowledge_back(start, tmp_path):
    sites = [start("one", peer_timeout="1s")]
    sites.append(start("two", sites[0].address, peer_timeout="1s"))
    keys = {"state": tmp_path / "three", "peer_timeout": "1s"}
    addresses = [site.address for site in sites]
    three = start("three", *addresses, **keys)
    visit(three, 90, "e")
    agree([*sites, three], 90)
    three.close()
    shutil.rmtree(keys["state"])
    three = start("three", *addresses, **keys)
    agree([*sites, three], 60)  # it took a third of every sum with it
    assert (three.status().events, three.best().items[0]) == (0, "e")


def test_select_answers_while_one_peer_is_frozen_and_one_is_dead(
    start, stack, new_address, tmp_path
):
    ring = stack.enter_context(Ring(tmp_path, 1, **KEYS))
    ring.start_all()
    site = start("alive", ring.addresses[0], new_address(), port=0)
    wait_for(lambda: states(site).get("site0") == "up")
    with closing(Client(urlsplit(site.url).port)) as client:
        client.get("site")  # a server's first answer is its slowest
        ring.processes[0].popen.send_signal(signal.SIGSTOP)

        def visit_until_it_is_given_up():
            client.post("feedback", {"id": client.post("select", {})["id"], "clicked": None})
            heard.append(states(site)["site0"])
            return heard[-1] == "down"

        heard = []
        wait_for(visit_until_it_is_given_up)
    # A request that awaited the peer would have returned only once the link was down.
    assert "up" in heard
    ring.processes[0].popen.send_signal(signal.SIGCONT)
    wait_for(lambda: ring.agrees_on(len(heard)))


def test_select_and_feedback_await_nothing_of_the_loop_that_gossips(start):
    one = start("one")
    sites = [one, start("two", one.address)]
    agree(sites, 0)
    is_held, is_released = threading.Event(), threading.Event()

    async def hold_the_loop():
        is_held.set()
        return is_released.wait(30)

    with ThreadPoolExecutor(1) as pool:
        holding = pool.submit(in_background, hold_the_loop())
        is_held.wait()
        visit(one, 20)
        is_released.set()
        assert holding.result()
    agree(sites, 20)


def test_two_sites_that_dial_each_other_keep_the_lower_names_stream(start, new_address):
    first, second = new_address(), new_address()
    sites = [start("b", second, listen=first), start("a", first, listen=second)]

    def dialled(site):
        return [link.dialled for link in list(site._services.streams.node.links.values())]

    wait_for(lambda: [dialled(site) for site in sites] == [[False], [True]])
    for site in sites:
        visit(site, 10)
    agree(sites, 20)
    wait_for(lambda: [states(site) for site in sites] == [{"a": "up"}, {"b": "up"}])


def test_all_sites_may_share_one_list_of_peers(start, new_address):
    addresses = {name: new_address() for name in "abc"}
    sites = [start(name, *addresses.values(), listen=own) for name, own in addresses.items()]
    visit(sites[0], 10)
    agree(sites, 10)
    others = [{other: "up" for other in addresses if other != name} for name in addresses]
    wait_for(lambda: [states(site) for site in sites] == others)


def test_a_wrong_token_is_refused(start, monkeypatch):
    one = start("one")
    monkeypatch.setenv("SUBGOSSIP_TOKEN", "another")
    assert "the tokens differ" in refusal(start("two", one.address))
    assert one.status().sites == 1


def test_with_a_peer_token_the_applications_token_cannot_gossip(start, monkeypatch):
    monkeypatch.setenv("SUBGOSSIP_PEER_TOKEN", "for-peers")
    one = start("one")
    monkeypatch.setenv("SUBGOSSIP_TOKEN", "another")
    two = start("two", one.address)
    monkeypatch.setenv("SUBGOSSIP_TOKEN", TOKEN)
    monkeypatch.delenv("SUBGOSSIP_PEER_TOKEN")
    assert "SUBGOSSIP_PEER_TOKEN" in refusal(start("three", one.address))
    visit(two, 5)
    agree([one, two], 5)


def test_tls_links_only_those_with_our_certificate(start, tmp_path):
    for folder in "ours", "theirs":
        make_certificates(tmp_path / folder, 1)
    one = start("one", tls=tmp_path / "ours")
    two = start("two", one.address, tls=tmp_path / "ours")
    for stranger in start("3", one.address, tls=tmp_path / "theirs"), start("4", one.address):
        wait_for(lambda site=stranger: "not answered" not in site.status().peers[0].trouble)
        assert states(stranger) == {one.address: "down"}
    visit(two, 5)
    agree([one, two], 5)


@pytest.mark.parametrize(("key", "value"), [("feedback", "values"), ("half_life", "30d")])
def test_mismatched_settings_are_reported_at_both_sites(start, key, value):
    one = start("one")
    for site in one, start("two", one.address, **{key: value}):
        assert all(word in refusal(site) for word in (key, value, "one", "two"))
        assert site.status().sites == 1


def test_the_largest_catalogue_is_sent_to_a_peer_in_pieces(start, stack):
    items = [f"item {number}" for number in range(100_000)]
    assert len(items) * 16 > PIECE_BYTES
    large = start("large", items=items, feedback="values")
    large.feedback(values={items[-1]: 1})
    relay = stack.enter_context(Relay(large.address))
    small = start("small", relay.address, items=[items[0], items[-1]], feedback="values")
    agree([large, small], 1)
    assert small.best().items[0] == items[-1]
    assert relay.bytes > 2 * PIECE_BYTES
