import numpy as np
import pytest

from subgossip_core.gossip.base import Delivery
from subgossip_core.gossip.links import Links
from subgossip_core.gossip.maximum import Maximum
from subgossip_core.gossip.sums import RunningSum
from tests.support.runs import problem_of


def network_of(**settings):
    return problem_of({"rounds": 1, "network": settings}).network


def gossiped(network, steps, heard_in):
    links = Links.of(network, np.zeros(network.agents, int), 0)
    sums = RunningSum(links, [3])
    start = np.random.default_rng(0).normal(size=(network.agents, 3))
    sums.add(start)
    theta, largest = 1 / (1 + np.sqrt(1 - network.second_eigenvalue**2)), 0
    for step in range(steps):
        heard = heard_in(step)
        sums.receive(Delivery(sums.messages(links, lossy=heard is not None), heard))
        sums.mix(theta, 1 + theta)
        largest = max(largest, np.abs(sums.value).max())
    return sums.value, start.mean(axis=0), largest


def test_without_loss_gossip_by_edge_flows_equals_gossip_by_node_values():
    network = network_of(topology="grid", agents=12)
    everything = np.ones(len(network.tails), bool)
    flows, nodes = gossiped(network, 7, lambda _: everything), gossiped(network, 7, lambda _: None)
    np.testing.assert_allclose(flows[0], nodes[0], atol=1e-12)


@pytest.mark.parametrize(("topology", "agents"), [("ring", 64), ("grid", 64), ("star", 16)])
@pytest.mark.parametrize("rate", [0.3, 0.6])
def test_lost_messages_leave_the_mean_unbiased(topology, agents, rate):
    network, random = network_of(topology=topology, agents=agents), np.random.default_rng(1)
    edges = len(network.tails)
    value, mean, largest = gossiped(
        network, 2500, lambda step: random.random(edges) > rate * (step < 1500)
    )
    assert largest < 10
    np.testing.assert_allclose(value, np.tile(mean, (agents, 1)), atol=1e-9)


@pytest.mark.parametrize("loss", [0, 0.6])
def test_a_maximum_never_falls_or_overshoots_and_reaches_everybody(loss):
    links = Links.of(network_of(agents=16), np.zeros(16, dtype=int), 0)
    dice, steps = np.random.default_rng(0), 0
    largest = Maximum(links, -dice.random((16, 3)))
    true = largest.value.max(axis=0)
    while (largest.value != true).any():
        before, steps = largest.value, steps + 1
        arrived = dice.random(32) >= loss if loss else None
        largest.receive(Delivery(largest.messages(links, bool(loss)), arrived))
        largest.mix()
        assert ((before <= largest.value) & (largest.value <= true)).all()
        assert steps < 100
    assert steps > 8 if loss else steps == 8  # the ring's diameter
