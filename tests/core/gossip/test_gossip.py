import tracemalloc

import networkx as nx
import numpy as np
import pytest

from subgossip_core.arrays import dot
from subgossip_core.draws import Draws, coins, uniforms
from subgossip_core.gossip.base import Delivery
from subgossip_core.gossip.links import Links
from subgossip_core.gossip.maximum import Maximum
from subgossip_core.gossip.sums import RunningSum
from subgossip_core.network.packing import links_cut, pack_agents
from subgossip_core.network.topologies import Topology
from tests.support.runs import problem_of


def network_of(**settings):
    return problem_of({"rounds": 1, "network": settings}).network


def matrix_of(network):
    matrix = np.zeros((network.agents, network.agents))
    matrix[network.tails, network.heads] = network.weights
    return matrix + np.diag(1 - matrix.sum(axis=1))


@pytest.mark.parametrize("topology", Topology.__args__)
@pytest.mark.parametrize("agents", [1, 2, 4, 6, 300])
def test_the_matrix_is_symmetric_stochastic_and_semidefinite(topology, agents):
    network = network_of(topology=topology, agents=agents)
    matrix = matrix_of(network)
    assert len(set(zip(network.tails, network.heads, strict=True))) == len(network.tails)
    assert (matrix == matrix.T).all()
    assert matrix.min() >= 0
    eigenvalues = np.linalg.eigvalsh(matrix)
    assert -1e-12 <= network.least_eigenvalue <= eigenvalues[0] + 1e-12
    assert network.second_eigenvalue == pytest.approx(
        eigenvalues[-2] if agents > 1 else 0, abs=1e-9
    )


def test_a_large_ring_needs_no_square_array():
    tracemalloc.start()
    network = network_of(agents=20_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 / 4
    assert network.gap == pytest.approx((1 - np.cos(2 * np.pi / 20_000)) / 3, rel=1e-5)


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


def test_without_loss_the_flow_form_is_the_node_form():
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


@pytest.mark.parametrize(
    ("graph", "most"),
    [
        (nx.cycle_graph(200), 4),
        (nx.grid_2d_graph(16, 16), 40),
        (nx.connected_caveman_graph(8, 12), 4),
    ],
)
def test_packing_cuts_few_links_however_the_agents_are_numbered(graph, most):
    nodes, shuffled = list(graph), nx.Graph()
    shuffled.add_nodes_from(nodes[k] for k in np.random.default_rng(0).permutation(len(nodes)))
    shuffled.add_edges_from(graph.edges)
    network = network_of(file=shuffled)
    homes = pack_agents(network, 4)
    assert list(np.bincount(homes)) == [len(graph) // 4] * 4
    assert links_cut(network, homes) <= most


def test_draws_have_known_values():
    assert uniforms(0, "reward", 1, 1, 2).tolist() == [[0.46548124073721, 0.3349097714339987]]
    assert coins(7, "reward", 3, 1, 8).tolist() == [[0, 1, 1, 0, 0, 1, 0, 1]]


def test_draws_depend_on_neither_chunks_nor_packing():
    assert (uniforms(1, "a", 5, 9, 7)[4] == uniforms(1, "a", 9, 1, 7)[0]).all()
    whole, part = Draws(1, 8, np.arange(8)), Draws(1, 8, np.array([2, 5]))
    assert (whole.ball("a", 4000, 3)[[2, 5]] == part.ball("a", 4000, 3)).all()


def test_points_in_the_ball_are_uniform():
    radii = np.linalg.norm(Draws(0, 20_000, np.arange(20_000)).ball("a", 1, 5), axis=1)
    np.testing.assert_allclose(
        np.quantile(radii**5, [0.1, 0.5, 0.9, 1]), [0.1, 0.5, 0.9, 1], atol=0.01
    )


@pytest.mark.parametrize("width", [1, 7, 77, 4096, 9001])
def test_a_rows_inner_product_is_the_same_to_the_bit_whatever_rows_are_beside_it(width):
    left, right = np.random.default_rng(0).normal(size=(2, 9, width))
    for others in (right, np.broadcast_to(right[0], right.shape)):
        alone = [dot(left[[row]], others[[row]])[0] for row in range(9)]
        assert (dot(left, others) == alone).all()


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


@pytest.mark.parametrize(("topology", "agents"), [("random-regular", 600), ("torus", 400)])
def test_a_well_connected_network_is_never_factorised(monkeypatch, topology, agents):
    """Its factors would be dense, and at 100,000 agents would never be found."""
    monkeypatch.delattr("subgossip_core.network.weights._by_factorising")
    network = network_of(topology=topology, agents=agents)
    exact = np.linalg.eigvalsh(matrix_of(network))[-2]
    assert network.second_eigenvalue == pytest.approx(exact, abs=1e-13)
