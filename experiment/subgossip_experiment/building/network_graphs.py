"""Reads or generates the graphs of a network, each as an array of pairs of agents.

In a directed network a pair is a sender and a receiver. In any other its order means nothing.
"""

from collections.abc import Callable

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Indices
from subgossip_core.errors import InputError
from subgossip_core.network.graph import both_ways, components, strong_components
from subgossip_core.network.topologies import RANDOM_TOPOLOGIES, generate, generate_arcs
from subgossip_experiment.schema.network import GraphSettings, NetworkSettings
from subgossip_readers.files import Files
from subgossip_readers.notes import Notes

_REDRAWN_AGENTS = 50_000  # in all draws of a random graph together, which bounds their time


def read_links(
    graph: GraphSettings, directed: bool, files: Files, notes: Notes
) -> tuple[list[str], Indices]:
    """The agents' names and the links in the graph's file."""
    from subgossip_readers.graphs.read import read_arcs, read_graph

    assert graph.file is not None
    data = files.find(graph.file)
    edges = read_arcs(data, graph, notes) if directed else read_graph(data, graph, notes, False)
    check_agents(len(edges.ids))
    return _distinct(edges.labels, edges.ids), edges.pairs


def check_agents(count: int) -> None:
    if count > limits.AGENTS:
        raise InputError(
            f"the network has {count:,} agents, and the limit is {limits.AGENTS:,}. "
            "Use a smaller network."
        )


def generate_links(graph: GraphSettings, directed: bool, agents: int, seed: int) -> Indices:
    """The links of the graph's topology."""
    assert graph.topology is not None
    make = generate_arcs if directed else generate
    return make(graph.topology, agents, seed, graph.degree, graph.probability)


def parts_of(agents: int, graphs: list[Indices], directed: bool) -> list[Indices]:
    """The largest groups of agents that all reach each other in the graphs' union."""
    pairs = np.concatenate(graphs)
    if directed:
        return strong_components(agents, pairs[:, 0], pairs[:, 1])
    return components(agents, *both_ways(pairs))


def draw_connected(
    draw: Callable[[int], list[Indices]],
    settings: NetworkSettings,
    agents: int,
    seed: int,
    notes: Notes,
) -> list[Indices]:
    """Return `draw(seed)`. Random graphs are drawn again, some times, until they are connected."""
    topologies = [settings.topology, *(graph.topology for graph in settings.graphs)]
    random = sum(topology in RANDOM_TOPOLOGIES for topology in topologies)
    if not random or settings.keep == "largest":
        return draw(seed)
    for attempt in range(min(500, max(2, _REDRAWN_AGENTS // (agents * random)))):
        graphs = draw(seed + (attempt << 64))
        if len(parts_of(agents, graphs, settings.directed)) == 1:
            notes.count(attempt, "random graphs that were not connected, and were drawn again")
            break
    return graphs


def generated_names(agents: int | None, file_agents: list[str] | None) -> list[str]:
    """The names of a generated network's agents: numbers, or those of their data files."""
    if file_agents is None:
        return [str(agent) for agent in range(agents or 8)]
    if agents is not None and agents < len(file_agents):
        raise InputError(
            f"network.agents is {agents:,}, but reward.data has {len(file_agents):,} files, and "
            "each is an agent. Remove network.agents.",
            "agents",
        )
    return [*file_agents, *(f"relay-{agent}" for agent in range(len(file_agents), agents or 0))]


def _distinct(labels: list[str], ids: list[str]) -> list[str]:
    """The labels, with a node's id added where several share one."""
    _, places, counts = np.unique(labels, return_inverse=True, return_counts=True)
    shared = counts[places] > 1
    nodes = zip(labels, ids, shared, strict=True)
    return [f"{label} ({id})" if is_shared else label for label, id, is_shared in nodes]
