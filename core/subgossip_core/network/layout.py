"""The position of each agent in a drawing of the network."""

from functools import lru_cache

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.network.graph import Network
from subgossip_core.network.topologies import grid_rows

_STRESS_UP_TO = 250


def layout_of(network: Network, topology: str | None) -> Floats:
    """A point of the unit square for each agent."""
    ids = np.arange(network.agents)
    if network.agents == 1:
        return np.array([[0.5, 0.5]])
    if topology in ("grid", "torus"):
        rows = grid_rows(network.agents)
        row, column = np.divmod(ids, len(ids) // rows)
        # A slight bow keeps a torus's long links from lying on its short ones.
        bow = 0.25 * (topology == "torus") * np.sin(np.pi * (np.array([row, column]) + 0.5) / rows)
        return _fitted(np.column_stack([column + bow[0], row + bow[1]]))
    if topology == "star":
        return np.vstack([[0.5, 0.5], _circle(network.agents - 1)])
    if topology is None and network.agents <= _STRESS_UP_TO:
        return _by_distance(tuple(zip(network.tails.tolist(), network.heads.tolist(), strict=True)))
    return _circle(network.agents)


def _circle(count: int) -> Floats:
    angles = 2 * np.pi * np.arange(count) / count
    points: Floats = (1 + np.column_stack([np.sin(angles), -np.cos(angles)])) / 2
    return points


@lru_cache(maxsize=8)
def _by_distance(links: tuple[tuple[int, int], ...]) -> Floats:
    import networkx as nx

    places = nx.kamada_kawai_layout(nx.Graph(links))
    return _fitted(np.array([places[agent] for agent in sorted(places)]))


def _fitted(points: Floats) -> Floats:
    low, high = points.min(axis=0), points.max(axis=0)
    fitted: Floats = 0.5 + (points - (low + high) / 2) / (high - low).max()
    return fitted
