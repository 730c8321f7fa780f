"""Assigning agents to processes, in equal numbers and with few links between processes."""

from typing import Any

import numpy as np

from subgossip_core.arrays import Indices, Mask
from subgossip_core.network.graph import Network, adjacency

_REFINING_PASSES = 30


def pack_agents(network: Network, processes: int) -> Indices:
    """The process of each agent: ranges of ids, unless recursive bisection cuts fewer links."""
    contiguous = np.arange(network.agents) * processes // network.agents
    if processes in (1, network.agents):
        return contiguous
    graph = adjacency(network.agents, network.tails, network.heads)
    bisected = np.zeros(network.agents, dtype=np.int64)
    _bisect(graph, np.arange(network.agents), np.bincount(contiguous), 0, bisected)
    return min(contiguous, bisected, key=lambda homes: links_cut(network, homes))


def links_cut(network: Network, homes: Indices) -> int:
    return int((homes[network.tails] != homes[network.heads]).sum()) // 2


def _bisect(graph: Any, agents: Indices, sizes: Indices, first: int, homes: Indices) -> None:
    if len(sizes) == 1:
        homes[agents] = first
        return
    half, inside = len(sizes) // 2, graph[agents][:, agents]
    splits = []
    for order in _sweeps(inside):
        left = np.zeros(len(agents), dtype=bool)
        left[order[: sizes[:half].sum()]] = True
        splits.append(_refine(inside, left))
    left = min(splits, key=lambda side: _cut(inside, side))
    _bisect(graph, agents[left], sizes[:half], first, homes)
    _bisect(graph, agents[~left], sizes[half:], first + half, homes)


def _sweeps(graph: Any) -> list[Indices]:
    """Candidate orders of the agents for a bisection, mostly by distance from far-apart agents."""
    from scipy.sparse.csgraph import dijkstra, reverse_cuthill_mckee

    count = graph.shape[0]
    distances: list[Any] = []
    nearest = dijkstra(graph, indices=0, unweighted=True)
    for _ in range(4):
        from_farthest = dijkstra(graph, indices=nearest.argmax(), unweighted=True)
        distances.append(np.minimum(from_farthest, count))
        nearest = np.min(distances, axis=0)
    keys = [one - other for place, one in enumerate(distances) for other in distances[:place]]
    orders = [np.lexsort((distances[0], key)) for key in keys]
    return [np.arange(count), reverse_cuthill_mckee(graph, symmetric_mode=True), *orders]


def _cut(graph: Any, left: Mask) -> float:
    return float((graph @ left.astype(float))[~left].sum())


def _refine(graph: Any, left: Mask) -> Mask:
    """Trade the agents that would gain most by changing sides, while the cut shrinks."""
    cut, most = _cut(graph, left), len(left)
    for _ in range(_REFINING_PASSES):
        signs = np.where(left, 1.0, -1.0)
        gains = -signs * (graph @ signs)
        sides = [np.flatnonzero(side) for side in (left, ~left)]
        ones, others = (side[np.argsort(-gains[side], kind="stable")] for side in sides)
        pairs = min(len(ones), len(others), most)
        pairs = int((gains[ones[:pairs]] + gains[others[:pairs]] > 0).sum())
        if not pairs:
            break
        traded = left.copy()
        traded[ones[:pairs]], traded[others[:pairs]] = False, True
        if (smaller := _cut(graph, traded)) < cut:
            left, cut = traded, smaller
        else:
            most = pairs // 2
    return left
