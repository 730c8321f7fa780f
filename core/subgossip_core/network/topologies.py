"""Generated graphs, as arrays of pairs of agents."""

import math
import random
from typing import Any, Literal

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Indices
from subgossip_core.errors import InputError

RANDOM_TOPOLOGIES = "erdos-renyi", "random-regular", "small-world"
DIRECTED_TOPOLOGIES = "ring", "torus", "complete", "erdos-renyi"
Topology = Literal[
    "ring",
    "path",
    "star",
    "complete",
    "grid",
    "torus",
    "erdos-renyi",
    "random-regular",
    "small-world",
]


def generate(
    topology: Topology, agents: int, seed: int, degree: int | None, probability: float | None
) -> Indices:
    """The links of a topology, as pairs of agents. A tiny graph may have loops and repeats."""
    ids = np.arange(agents)
    match topology:
        case "ring" | "path":
            return _lattice(ids[None], wrap=topology == "ring")
        case "grid" | "torus":
            return _lattice(ids.reshape(grid_rows(agents), -1), wrap=topology == "torus")
        case "star":
            return np.column_stack([0 * ids, ids])
        case "complete":
            _check_size(agents, agents - 1)
            return np.column_stack(np.triu_indices(agents, 1))
        case _:
            return _random(topology, agents, seed, degree, probability)


def generate_arcs(
    topology: Topology, agents: int, seed: int, degree: int | None, probability: float | None
) -> Indices:
    """The one-way links of a topology, as pairs of a sender and a receiver.

    A ring leads to the next agent, and a torus to the next in the row and in the column.
    `erdos-renyi` draws each direction separately. The others have both directions of each link.
    """
    if topology == "erdos-renyi":
        return _erdos_renyi(agents, seed, probability, directed=True)
    pairs = generate(topology, agents, seed, degree, probability)
    return pairs if topology in ("ring", "torus") else np.concatenate([pairs, pairs[:, ::-1]])


def grid_rows(agents: int) -> int:
    """The rows of the grid that is as square as this many agents allow."""
    return max(k for k in range(1, math.isqrt(agents) + 1) if agents % k == 0)


def _lattice(ids: Indices, wrap: bool) -> Indices:
    pairs = []
    for lines in (ids, ids.T):
        steps = np.stack([lines, np.roll(lines, -1, axis=1)], axis=-1)
        pairs.append((steps if wrap else steps[:, :-1]).reshape(-1, 2))
    return np.concatenate(pairs)


def _random(
    topology: Topology, agents: int, seed: int, degree: int | None, probability: float | None
) -> Indices:
    import networkx as nx

    if topology == "erdos-renyi":
        return _erdos_renyi(agents, seed, probability, directed=False)
    degree = min(4, agents - 1) if degree is None else degree
    _check_size(agents, degree)
    if degree >= agents or (topology == "random-regular" and agents * degree % 2):
        raise InputError(
            f"no {topology} graph has {agents} agents of degree {degree}. "
            "Choose an even degree below the number of agents.",
            "degree",
        )
    if topology == "random-regular":
        return _regular(agents, degree, seed)
    rewiring = 0.1 if probability is None else probability
    graph = nx.watts_strogatz_graph(agents, min(max(degree, 2), agents), rewiring, seed)
    return np.array(graph.edges, dtype=np.int64).reshape(-1, 2)


def _erdos_renyi(agents: int, seed: int, probability: float | None, directed: bool) -> Indices:
    import networkx as nx

    chance = min(1, 3 * math.log(agents) / agents) if probability is None else probability
    _check_size(agents, chance * agents * (2 - chance if directed else 1))
    graph = nx.fast_gnp_random_graph(agents, chance, seed, directed)
    return np.array(graph.edges, dtype=np.int64).reshape(-1, 2)


class _LimitedRandom(random.Random):
    """A random generator that raises TimeoutError once it has shuffled `left` elements in all."""

    left: float = math.inf

    def shuffle(self, x: Any) -> None:
        self.left -= len(x)
        if self.left < 0:
            raise TimeoutError
        super().shuffle(x)


def _regular(agents: int, degree: int, seed: int) -> Indices:
    """A random regular graph. If networkx fails on a dense one, the complement of a sparse one.

    networkx starts again whenever it is stuck, which at a high degree is nearly always. Its
    work is counted and not timed, so that a seed gives the same graph on any machine.
    """
    import networkx as nx

    absent, draws = agents - 1 - degree, _LimitedRandom(seed)
    if absent < degree:
        hopeless = agents >= 150 and 3 <= absent <= agents / 10
        draws.left = 1e6 if hopeless else max(2e7, 10 * agents * degree)
    try:
        graph = nx.random_regular_graph(degree, agents, draws)
    except TimeoutError:
        complement = nx.random_regular_graph(absent, agents, seed)
        apart = nx.to_numpy_array(complement, range(agents), bool)
        return np.argwhere(np.triu(~apart, 1))
    return np.array(graph.edges, dtype=np.int64).reshape(-1, 2)


def _check_size(agents: int, degree: float) -> None:
    if agents * degree / 2 > limits.LINKS:
        raise InputError(
            f"this network would have {agents * degree / 2:,.0f} links, and the limit is "
            f"{limits.LINKS:,}. Choose fewer agents or a sparser topology.",
            "agents",
        )
