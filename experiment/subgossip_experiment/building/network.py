"""Builds a connected graph and its gossip matrix from the `network` section."""

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Indices
from subgossip_core.errors import InputError, blaming, listing, suggest
from subgossip_core.network.graph import Network, both_ways, components
from subgossip_core.network.topologies import RANDOM_TOPOLOGIES, Topology, generate
from subgossip_core.network.weights import WEIGHT_RULES, weigh
from subgossip_experiment.schema.sections import NetworkSettings
from subgossip_readers.files import Files
from subgossip_readers.matrices import read_matrix
from subgossip_readers.notes import Notes

_REDRAWN_AGENTS = 50_000  # in all draws of a random graph together, which bounds their time


def build_network(
    settings: NetworkSettings,
    seed: int,
    files: Files,
    notes: Notes,
    file_agents: list[str] | None = None,
) -> tuple[NetworkSettings, Network]:
    """Return the settings with their defaults and paths filled in, and the network.

    `file_agents` names the agents that have a data file of their own. A generated network takes its
    size and its agents' names from them.
    """
    if settings.file is None and settings.radius is not None:
        raise InputError(
            "network.radius links sensors by their positions. Name a file of them in "
            "network.file, or remove network.radius.",
            "radius",
        )
    if settings.file is None:
        names = _generated_names(settings.agents, file_agents)
        topology, agents = settings.topology or "ring", len(names)
        settings = settings.model_copy(update={"topology": topology, "agents": agents})
        pairs = _generated(topology, agents, seed, settings, notes)
        remedy = "Raise network.probability or network.degree"
    elif settings.topology or settings.agents:
        raise InputError(
            "network.file takes the place of network.topology and network.agents. Remove those.",
            "file",
        )
    else:
        from subgossip_readers.graphs.read import read_graph

        with blaming("file"):
            edges = read_graph(files.find(settings.file), settings, notes, weighted=False)
            if len(edges.ids) > limits.AGENTS:
                raise InputError(
                    f"the network has {len(edges.ids):,} agents, "
                    f"and the limit is {limits.AGENTS:,}. Use a smaller network."
                )
        settings = settings.model_copy(update={"file": files.resolved(settings.file)})
        pairs, names, remedy = edges.pairs, _distinct(edges.labels, edges.ids), "Add links"
        remedy = "Raise network.radius" if settings.radius else remedy
    tails, heads = both_ways(pairs)
    parts = components(len(names), tails, heads)
    if len(parts) > 1 and settings.keep != "largest":
        shown = (f"{len(part)} ({listing((names[agent] for agent in part), 3)})" for part in parts)
        raise InputError(
            f"the network is disconnected, so its agents could never agree. It has {len(parts)} "
            f"components, of sizes {listing(shown, 4)}. {remedy}, or set network.keep to largest.",
            "file" if settings.file else "topology",
        )
    notes.count(len(names) - len(parts[0]), "agents outside the largest component dropped")
    kept = np.isin(tails, parts[0])
    tails, heads = np.searchsorted(parts[0], tails[kept]), np.searchsorted(parts[0], heads[kept])
    names = [names[agent] for agent in parts[0]]
    if (rule := settings.weights.lower()) in WEIGHT_RULES:
        return settings, weigh(names, tails, heads, rule)
    places = {str(agent): agent for agent in range(len(names))}
    places |= {name: agent for agent, name in enumerate(names)}

    def place_of(name: str) -> int:
        if name not in places:
            raise InputError(f"the matrix names {name}, which is no agent. {suggest(name, names)}")
        return places[name]

    with blaming("weights"):
        matrix = read_matrix(files.find(settings.weights), notes, None, place_of, square=True)
        network = weigh(names, tails, heads, matrix)
    return settings.model_copy(update={"weights": files.resolved(settings.weights)}), network


def _generated(
    topology: Topology, agents: int, seed: int, settings: NetworkSettings, notes: Notes
) -> Indices:
    """The topology's links. A random graph is drawn again, some times, until it is connected."""
    redraws = topology in RANDOM_TOPOLOGIES and settings.keep != "largest"
    for draw in range(min(500, max(2, _REDRAWN_AGENTS // agents))):
        pairs = generate(
            topology, agents, seed + (draw << 64), settings.degree, settings.probability
        )
        if not redraws or len(components(agents, *both_ways(pairs))) == 1:
            notes.count(draw, "random graphs that were not connected, and were drawn again")
            break
    return pairs


def _generated_names(agents: int | None, file_agents: list[str] | None) -> list[str]:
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
