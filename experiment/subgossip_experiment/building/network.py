"""Builds a connected graph and its gossip matrix from the `network` section."""

from dataclasses import replace

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Indices, Mask
from subgossip_core.errors import InputError, blaming, listing, suggest
from subgossip_core.network.graph import Network, both_ways
from subgossip_core.network.topologies import DIRECTED_TOPOLOGIES
from subgossip_core.network.weights import WEIGHT_RULES, weigh
from subgossip_experiment.building.network_graphs import (
    draw_connected,
    generate_links,
    generated_names,
    parts_of,
    read_links,
)
from subgossip_experiment.building.network_schedule import scheduled_graphs
from subgossip_experiment.schema.network import NetworkSettings
from subgossip_readers.files import Files
from subgossip_readers.matrices import read_matrix
from subgossip_readers.notes import Notes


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
    _check_combination(settings)
    graphs_of = scheduled_graphs if settings.graphs else _single_graph
    settings, names, graphs = graphs_of(settings, seed, files, notes, file_agents)
    parts = parts_of(len(names), graphs, settings.directed)
    if len(parts) > 1:
        if settings.keep != "largest":
            raise _disconnected(settings, names, graphs, parts)
        notes.count(len(names) - len(parts[0]), "agents outside the largest component dropped")
        new_ids = np.full(len(names), -1)
        new_ids[parts[0]] = np.arange(len(parts[0]))
        graphs = [new_ids[pairs][(new_ids[pairs] >= 0).all(axis=1)] for pairs in graphs]
        names = [names[agent] for agent in parts[0]]
    tails, heads = both_ways(np.concatenate(graphs))
    if (rule := settings.weights.lower()) not in WEIGHT_RULES:
        return _with_own_weights(settings, names, tails, heads, files, notes)
    active = None
    if settings.directed or settings.graphs:
        active = _active(graphs, settings.directed, len(names), tails, heads)
    network = replace(
        weigh(names, tails, heads, rule),
        directed=settings.directed,
        active=active,
        matchings=settings.schedule == "matchings",
    )
    is_given = settings.directed and settings.topology is None
    if is_given and active is not None and (active == active[:, network.reverse]).all():
        notes.warnings.append(
            "network.directed is set, but every link carries messages both ways, since each is "
            "undirected or has its reverse. Give a directed graph, or remove network.directed."
        )
    return settings, network


def _check_combination(settings: NetworkSettings) -> None:
    """Refuse the keys that mean nothing on a directed or changing network."""
    key = "directed" if settings.directed else "schedule" if settings.schedule else None
    if key and settings.weights.lower() != "lazy-metropolis":
        raise InputError(
            f"network.weights cannot be used with network.{key}, because the weights then follow "
            "from the links that each round uses. Remove network.weights.",
            "weights",
        )
    if settings.directed and settings.schedule == "matchings":
        raise InputError(
            "network.schedule is matchings, whose pairs exchange messages both ways, but "
            "network.directed is set. Remove one, or list directed graphs in the schedule.",
            "schedule",
        )
    if settings.directed and settings.topology not in (None, *DIRECTED_TOPOLOGIES):
        raise InputError(
            f"network.directed is set, but the topology {settings.topology} has no directed form. "
            f"Choose from {listing(DIRECTED_TOPOLOGIES)}, or give the links in network.file.",
            "topology",
        )


def _single_graph(
    given: NetworkSettings, seed: int, files: Files, notes: Notes, file_agents: list[str] | None
) -> tuple[NetworkSettings, list[str], list[Indices]]:
    """Like `scheduled_graphs`, for a network that has one graph."""
    if given.file is not None:
        if given.topology or given.agents:
            raise InputError(
                "network.file takes the place of network.topology and network.agents. "
                "Remove those.",
                "file",
            )
        with blaming("file"):
            names, pairs = read_links(given, given.directed, files, notes)
        return given.model_copy(update={"file": files.resolved(given.file)}), names, [pairs]
    if given.radius is not None:
        raise InputError(
            "network.radius links sensors by their positions. Name a file of them in "
            "network.file, or remove network.radius.",
            "radius",
        )
    names = generated_names(given.agents, file_agents)
    settings = given.model_copy(update={"topology": given.topology or "ring", "agents": len(names)})

    def draw(seed: int) -> list[Indices]:
        return [generate_links(settings, settings.directed, len(names), seed)]

    return settings, names, draw_connected(draw, settings, len(names), seed, notes)


def _disconnected(
    settings: NetworkSettings, names: list[str], graphs: list[Indices], parts: list[Indices]
) -> InputError:
    key, remedy = "topology", "Raise network.probability or network.degree"
    if settings.graphs:
        key, remedy = "schedule", "Add links to one of its graphs"
    elif settings.file:
        key, remedy = "file", "Raise network.radius" if settings.radius else "Add links"
    subject = "the union of the graphs in network.schedule" if settings.graphs else "the network"
    fault, kind = "is disconnected, so its agents could never agree", "components"
    if settings.directed:
        sender, receiver = _without_path(len(names), np.concatenate(graphs), parts)
        fault = (
            f"is not strongly connected: no message from {names[sender][:40]} could ever reach "
            f"{names[receiver][:40]}"
        )
        kind = "strongly connected components"
    shown = (f"{len(part)} ({listing((names[agent] for agent in part), 3)})" for part in parts)
    return InputError(
        f"{subject} {fault}. It has {len(parts):,} {kind}, of sizes {listing(shown, 4)}. "
        f"{remedy}, or set network.keep to largest.",
        key,
    )


def _without_path(agents: int, arcs: Indices, parts: list[Indices]) -> tuple[int, int]:
    """An agent of a strongly connected component that no arc leaves, and an agent outside it."""
    labels = np.zeros(agents, np.int64)
    labels[np.concatenate(parts)] = np.repeat(np.arange(len(parts)), [*map(len, parts)])
    senders, receivers = labels[arcs].T
    closed = np.setdiff1d(labels, senders[senders != receivers])[-1]
    return int(parts[closed][0]), int((labels != closed).argmax())


def _active(
    graphs: list[Indices], directed: bool, agents: int, tails: Indices, heads: Indices
) -> Mask:
    """For each graph, which edges of the union carry messages from their tail to their head."""
    if len(graphs) * len(tails) // 2 > limits.SCHEDULED_LINKS:
        raise InputError(
            f"network.schedule has {len(graphs):,} graphs, whose union has {len(tails) // 2:,} "
            f"links. The product of the two may be at most {limits.SCHEDULED_LINKS:,}. Use fewer "
            "graphs, or schedule: matchings.",
            "schedule",
        )
    edges, active = tails * agents + heads, np.zeros((len(graphs), len(tails)), bool)
    for used, pairs in zip(active, graphs, strict=True):
        senders, receivers = pairs[pairs[:, 0] != pairs[:, 1]].T if directed else both_ways(pairs)
        used[np.searchsorted(edges, senders * agents + receivers)] = True
    return active


def _with_own_weights(
    settings: NetworkSettings,
    names: list[str],
    tails: Indices,
    heads: Indices,
    files: Files,
    notes: Notes,
) -> tuple[NetworkSettings, Network]:
    """Return the network whose gossip matrix is in the file that `network.weights` names."""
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
