"""Gossip without rounds, through seeded schedules of loss, delay, repeats, restarts and wipes."""

import shutil

import numpy as np
import pytest

from subgossip_core.errors import Unavailable
from subgossip_proto.v1.site_pb2 import Letter
from subgossip_site.peers.conversation import Conversation
from subgossip_site.peers.node import Refused
from subgossip_site.views import _others
from tests.site.rehearsal import TIMEOUT_S, Rehearsal

RING = [(0, 1), (1, 2), (2, 3), (3, 0)]
NETWORKS = [RING, [(1, 0), (2, 0), (0, 3), (3, 0)], [(0, 1), (2, 1), (2, 3), (0, 2)]]


@pytest.fixture
def rehearse(tmp_path):
    made = []
    yield lambda *given, **more: made.append(Rehearsal(tmp_path, *given, **more)) or made[-1]
    made[0].close()


def with_events(network, each=10):
    for site in network.recorders:
        for _ in range(each * (1 + site)):
            network.visit(site)
    network.run(6)
    return network


def assert_all_hold_the_mean(network, rel=1e-8):
    owns = [network.sums(site, own=True) for site in network.recorders]
    for site in network.recorders:
        for id, estimate in network.sums(site).items():
            mean = sum(own.get(id, np.zeros(2)) for own in owns) / len(owns)
            np.testing.assert_allclose(estimate, mean, rtol=0, atol=rel * 100)
        assert network.sums(site).keys() == set().union(*owns)


def storm(network, wipes):
    """Returns the number of events."""
    dice, events = network.dice, 0
    network.loss, network.delay_s, network.repeats = 0.3, 0.2, 0.2
    for _ in range(120):
        site, luck = int(dice.integers(4)), dice.random()
        if site not in network.recorders:
            network.start(site)
        elif luck < 0.08:
            network.kill(site)
        elif luck < 0.1 and wipes:
            network.wipe(site)
        elif luck < 0.2:
            network.recorders[site].save()
        elif luck < 0.25:
            network.cut ^= {network.pairs[site]}
        else:
            network.visit(site, likes="abcdef"[site])
            events += 1
        network.run(0.15)
    for site in {0, 1, 2, 3} - network.recorders.keys():
        network.start(site)
    network.heal()
    return events


@pytest.mark.parametrize("seed", range(9))
def test_every_event_counts_once_through_loss_delay_repeats_and_restarts(rehearse, seed):
    def catalogues_differ(site):
        return {"items": [*"fedcba"[site:], f"only at {site}"]}

    network = rehearse(NETWORKS[seed % 3], seed, keys=catalogues_differ)
    events = storm(network, wipes=False)
    assert_all_hold_the_mean(network)
    for site in range(4):
        assert network.network_events(site) == pytest.approx(events, rel=1e-9)
    assert network.refusals == []


@pytest.mark.parametrize("seed", range(6))
def test_with_wipes_too_the_sites_come_to_agree_and_then_count_new_events_once(rehearse, seed):
    network = rehearse(NETWORKS[seed % 3], seed)
    storm(network, wipes=True)
    assert_all_hold_the_mean(network)
    before = network.network_events(0)
    assert with_events(network).network_events(3) == pytest.approx(before + 100, rel=1e-8)


def test_counting_once_fails_if_a_reply_is_wrongly_added_to_the_flow(rehearse, monkeypatch):
    answer = Conversation._answer

    def handing_over(self, offer, now):
        self._translation.learn(offer.ids, self._ledger)
        before = self._ledger.flows[self.peer].sums
        offer.flow = (-before[self._translation._rows]).tobytes()
        answered = answer(self, offer, now)
        if answered.flow:
            answered.flow = (self._ledger.flows[self.peer].sums - before).tobytes()
        return answered

    def taking(self, answered, *rest):
        self._translation.learn(answered.ids, self._ledger)
        if answered.flow:
            moved = self._translation.decode(answered.flow, self._ledger)
            answered.flow = (moved - self._ledger.flows[self.peer].sums).tobytes()
        settle(self, answered, *rest)

    settle = Conversation._settle
    monkeypatch.setattr(Conversation, "_answer", handing_over)
    monkeypatch.setattr(Conversation, "_settle", taking)
    network = rehearse(RING)
    events = storm(network, wipes=False)
    assert network.network_events(0) != pytest.approx(events, rel=1e-3)


def test_sums_fade_alike_everywhere_and_the_count_of_events_does_not(rehearse):
    network = with_events(rehearse(RING, keys=lambda site: {"half_life": 20}))
    before = network.sums(0)["a"]
    network.kill(2)
    network.run(9.99)
    network.start(2)  # its downtime counts
    network.run(10.02)
    for site in range(4):
        np.testing.assert_allclose(network.sums(site)["a"], before / 2, rtol=0.03, atol=1e-9)
        assert network.network_events(site) == pytest.approx(100, rel=1e-9)


@pytest.mark.parametrize("half_life", [None, 5])
def test_an_idle_network_sends_only_heartbeats_and_an_event_at_either_end_wakes_it(
    rehearse, half_life
):
    network = with_events(rehearse(RING, keys=lambda site: {"half_life": half_life}))
    network.bytes = 0
    network.run(10 * TIMEOUT_S)
    assert network.bytes / len(RING) / 10 < 1500  # in each timeout
    for total, site in enumerate((0, 1), 101):
        network.visit(site)
        network.run(4)
        assert network.network_events(2) == pytest.approx(total, rel=1e-8)


def test_a_dead_site_removes_an_even_share_of_the_sums_and_not_its_own_events(rehearse):
    network = rehearse(RING)
    for _ in range(40):
        network.visit(3, likes="f")
    network.run(6)
    taught = network.sums(0)["f"]
    network.kill(3)
    network.run(TIMEOUT_S + 1)
    assert network.network_events(0) == pytest.approx(30)
    assert network.sums(1)["f"] == pytest.approx(taught)


def test_a_broken_link_between_two_other_sites_is_down_until_it_is_mended(rehearse):
    network = rehearse(RING)
    for network.cut, down in (set(), []), ({(1, 2)}, [["site 2"], ["site 1"]]), (set(), []):
        network.run(1)
        members = _others(network.nodes[0], network.time)
        assert [member.down for member in members if member.down] == down
        assert sum(len(member.links) for member in members) == 6 - len(down)


def test_a_wiped_site_waits_for_its_name_and_is_retired_once_whoever_restarts(rehearse):
    network = with_events(rehearse(RING))
    network.wipe(1)
    network.run(TIMEOUT_S / 2)
    assert "the name site 1 is taken" in network.refusals[0]
    assert network.network_events(1) == 0
    network.run(TIMEOUT_S)
    for neighbour in (0, 2):
        network.kill(neighbour)
        network.start(neighbour)
    network.run(10)
    for site in range(4):
        assert network.network_events(site) == pytest.approx(75, rel=1e-8)


def test_a_retirement_that_cannot_be_stored_changes_nothing(rehearse, monkeypatch):
    network = with_events(rehearse([(0, 1)]))
    before = network.sums(0, own=True)

    def full(*_):
        raise Unavailable("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(network.recorders[0]._journal, "snapshot", full)
        network.wipe(1)
        network.run(2 * TIMEOUT_S)
        assert "site 0 cannot write" in network.refusals[-1]
        np.testing.assert_equal(network.sums(0, own=True), before)
    network.run(6)
    assert network.network_events(1) == pytest.approx(15)


def test_a_retired_folder_is_refused(rehearse, tmp_path):
    network = with_events(rehearse([(1, 0)]))
    shutil.copytree(tmp_path / "1", tmp_path / "old")
    network.wipe(1)
    network.run(2 * TIMEOUT_S)
    network.kill(1)
    network.start(1, state=tmp_path / "old")
    network.run(2 * TIMEOUT_S)
    assert "site 0 has retired this folder of site 1" in network.refusals[-1]
    assert not network.nodes[0].links


def test_a_name_is_taken_while_its_holder_lives_anywhere_in_the_network(rehearse):
    network = rehearse([(0, 1), (1, 2), (3, 2)], keys=lambda site: {"name": "abca"[site]})
    network.cut = {(3, 2)}
    network.run(1)
    network.cut = set()
    network.run(3 * TIMEOUT_S)
    assert "the name a is taken, as far as c knows" in network.refusals[-1]
    assert network.recorders[2].memory.sites == 3


def test_when_both_ends_dial_the_stream_of_the_lower_name_stays(rehearse):
    network = with_events(rehearse([(1, 0), (0, 1)]))
    assert list(network.ends) == [(0, 1)]
    assert network.network_events(1) == pytest.approx(30)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"feedback": "values"}, "the feedback of site 0 is clicks, and that of site 1 is values"),
        ({"half_life": "30d"}, "the half_life of site 0 is none, and that of site 1 is 30d"),
        ({"name": "site 0"}, "two sites are called site 0"),
    ],
)
def test_a_peer_with_other_settings_is_refused_and_the_setting_is_named(rehearse, keys, words):
    network = rehearse([(1, 0)], keys=lambda site: keys if site else {})
    network.run(1)
    assert words in network.refusals[0]
    assert not network.nodes[0].links


def next_offer(network):
    network.visit(0)
    dialler, answerer = network.ends[0, 1]
    (letter,) = (each for each in dialler.letters(network.now) if each.HasField("offer"))
    return letter, answerer


@pytest.mark.parametrize("poison", [np.nan, np.inf, 1e300])
def test_numbers_that_are_not_finite_are_refused_and_change_nothing(rehearse, poison):
    network = with_events(rehearse([(0, 1)]))
    before, (letter, answerer) = network.sums(1), next_offer(network)
    letter.offer.estimate = letter.offer.estimate[:-8] + np.float64(poison).tobytes()
    with pytest.raises(Refused, match="site 0 sent site 1 numbers that are not finite"):
        answerer.receive(letter, network.now)
    np.testing.assert_equal(network.sums(1), before)


def test_a_message_to_an_old_incarnation_is_ignored_and_answered_with_the_new(rehearse):
    network = with_events(rehearse([(0, 1)]))
    letter, _ = next_offer(network)
    network.wipe(1)
    newcomer = Conversation(network.nodes[1], dialled=False)
    newcomer.receive(Letter.FromString(letter.SerializeToString()), network.now)
    (answer,) = newcomer.letters(network.now)
    assert answer.sender == network.nodes[1].identity.incarnation != letter.receiver
    assert answer.HasField("greeting")
    assert network.network_events(1) == 0


def test_heartbeats_cross_a_long_path_in_time(rehearse):
    network = rehearse([(site, site + 1) for site in range(15)], keys=lambda site: {"state": None})
    network.run(2)
    for _ in range(40):
        network.run(TIMEOUT_S / 10)
        assert {recorder.memory.sites for recorder in network.recorders.values()} == {16}


def test_the_limits_on_peers_and_sites_are_named(rehearse, monkeypatch):
    monkeypatch.setattr("subgossip_core.limits.PEERS", 2)
    monkeypatch.setattr("subgossip_core.limits.SITES", 4)
    network = rehearse([(1, 0), (2, 0), (3, 0), (4, 1), (5, 2)])
    network.cut = {(4, 1), (5, 2)}
    network.run(1)
    assert "site 0 has 2 peers, which is the limit" in network.refusals[-1]
    for network.cut in ({(3, 0), (5, 2)}, {(3, 0)}):
        network.run(1)
    assert "the network has 4 sites, which is the limit" in network.refusals[-1]
