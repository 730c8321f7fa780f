"""Builds the graphs that `network.schedule` lists, over one set of agents."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import get_args

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Indices
from subgossip_core.errors import InputError, listing
from subgossip_core.network.topologies import Topology
from subgossip_experiment.building.network_graphs import (
    check_agents,
    draw_connected,
    generate_links,
    generated_names,
    read_links,
)
from subgossip_experiment.schema.network import NetworkSettings, ScheduledGraph
from subgossip_readers.files import Files
from subgossip_readers.notes import Notes


def scheduled_graphs(
    settings: NetworkSettings, seed: int, files: Files, notes: Notes, file_agents: list[str] | None
) -> tuple[NetworkSettings, list[str], list[Indices]]:
    """Return the settings with their defaults and paths filled in, the agents, and each graph."""
    for key in settings.graph_keys:
        raise InputError(
            f"network.{key} has no effect, because network.schedule lists the graphs. Move it "
            "into the graph that it describes, or remove it.",
            key,
        )
    graphs, named, links = list(settings.graphs), {}, 0
    for place, graph in enumerate(graphs):
        if graph.topology is None:
            with _blaming_graph(place):
                named[place] = _named_links(graph, settings.directed, files, notes)
            _check_links(links := links + len(named[place][1]))
        if graph.file is not None:
            graphs[place] = graph.model_copy(update={"file": files.resolved(graph.file)})
    settings = settings.model_copy(update={"schedule": graphs})
    names = list(dict.fromkeys(name for own, _ in named.values() for name in own))
    has_topology, has_file = len(named) < len(graphs), any(graph.file for graph in graphs)
    if settings.agents or not names or (has_topology and not has_file):
        names = generated_names(settings.agents, file_agents)
        settings = settings.model_copy(update={"agents": len(names)})
    elif all(name.isdecimal() for name in names):
        names.sort(key=lambda name: (len(name), name))
    check_agents(len(names))
    places = {name: agent for agent, name in enumerate(names)}
    fixed: dict[int, Indices] = {}
    for place, (own, pairs) in named.items():
        if strangers := [name for name in own if name not in places]:
            raise InputError(
                f"network.schedule[{place}] names {strangers[0][:40]}, but the agents are "
                f"{listing(names)}. Correct the name, or change network.agents.",
                "schedule",
                place,
            )
        fixed[place] = np.array([places[name] for name in own], np.int64)[pairs]

    def draw(seed: int) -> list[Indices]:
        drawn, links = [], 0
        for place, graph in enumerate(graphs):
            if (pairs := fixed.get(place)) is None:
                with _blaming_graph(place):
                    own_seed = seed + (place << 96)
                    pairs = generate_links(graph, settings.directed, len(names), own_seed)
            drawn.append(pairs)
            _check_links(links := links + len(pairs))
        return drawn

    return settings, names, draw_connected(draw, settings, len(names), seed, notes)


def _named_links(
    graph: ScheduledGraph, directed: bool, files: Files, notes: Notes
) -> tuple[list[str], Indices]:
    """The names that a file or a list of links mentions, and its links as places among them."""
    if graph.links is None:
        if graph.file is not None and graph.file.replace("-", "").isalpha():
            try:
                files.find(graph.file)
            except InputError as error:
                topologies = listing(get_args(Topology), 20)
                raise InputError(f"{error} The topologies are {topologies}.") from None
        return read_links(graph, directed, files, notes)
    places: dict[str, int] = {}
    for one, other in graph.links:
        if str(one) == str(other):
            raise InputError(f"{str(one)[:40]} is linked to itself. Remove that link.")
    ends = [places.setdefault(str(end), len(places)) for link in graph.links for end in link]
    return list(places), np.array(ends, np.int64).reshape(-1, 2)


def _check_links(count: int) -> None:
    if count > limits.LINKS:
        raise InputError(
            f"the graphs of network.schedule have more than {limits.LINKS:,} links together. "
            "Use fewer graphs, or sparser ones.",
            "schedule",
        )


@contextmanager
def _blaming_graph(place: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"network.schedule[{place}]: {error}", "schedule", place) from None
