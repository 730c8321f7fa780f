import tracemalloc

import networkx as nx
import numpy as np
import pytest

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


@pytest.mark.parametrize(("topology", "agents"), [("random-regular", 600), ("torus", 400)])
def test_a_well_connected_network_is_never_factorised(monkeypatch, topology, agents):
    """Its factors would be dense, and at 100,000 agents would never be found."""
    monkeypatch.delattr("subgossip_core.network.weights._by_factorising")
    network = network_of(topology=topology, agents=agents)
    exact = np.linalg.eigvalsh(matrix_of(network))[-2]
    assert network.second_eigenvalue == pytest.approx(exact, abs=1e-13)
