"""The graph of agents with its gossip matrix A."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, Mask, starts_of


@dataclass(frozen=True)
class Network:
    """The paper's graph of agents, with its gossip matrix A.

    Each link is here twice, once for each direction, sorted by (tail, head). weights[k] is A's
    entry in row tails[k] and column heads[k], and the diagonal makes each row add up to 1.

    A directed or changing network has every link that it ever uses here, in both directions.
    active[p, k] says whether edge k carries messages from tails[k] to heads[k] in phase p, and
    round t has the phase (t - 1) % len(active). A directed network with no schedule has one
    phase. With `matchings`, the engine draws a maximal matching of the links in each round.
    """

    names: list[str]
    tails: Indices
    heads: Indices
    weights: Floats  # A off its diagonal
    least_eigenvalue: float
    second_eigenvalue: float  # the second largest
    directed: bool = False
    active: Mask | None = None  # None if every edge may be used in every round
    matchings: bool = False

    @property
    def agents(self) -> int:
        return len(self.names)

    @property
    def gap(self) -> float:
        """The spectral gap ρ = 1 - σ₂."""
        return 1 - max(self.second_eigenvalue, -self.least_eigenvalue)

    @cached_property
    def degrees(self) -> Indices:
        return np.bincount(self.tails, minlength=self.agents)

    @cached_property
    def starts(self) -> Indices:
        return starts_of(self.degrees)

    @cached_property
    def reverse(self) -> Indices:
        """For each directed edge, the index of the edge in the opposite direction."""
        return np.lexsort((self.tails, self.heads))

    def linked(self, one: int, other: int) -> bool:
        return other in self.heads[self.starts[one] : self.starts[one + 1]]


def both_ways(pairs: Indices) -> tuple[Indices, Indices]:
    """The tails and heads of both directions of these links, without loops or repeats."""
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    directed = np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0)
    return directed[:, 0].copy(), directed[:, 1].copy()


def adjacency(agents: int, tails: Indices, heads: Indices, weights: Floats | float = 1.0) -> Any:
    return sparse.csr_array((np.full(len(tails), weights), (tails, heads)), shape=(agents, agents))


def components(agents: int, tails: Indices, heads: Indices) -> list[Indices]:
    """The agents of each connected component, largest first."""
    # If each agent but the first has a neighbour of a lower id, all reach the first. That spares
    # most generated networks a slow import.
    if len(np.unique(tails[heads < tails])) == agents - 1:
        return [np.arange(agents)]
    from scipy.sparse.csgraph import connected_components

    return _by_label(connected_components(adjacency(agents, tails, heads), directed=False)[1])


def strong_components(agents: int, tails: Indices, heads: Indices) -> list[Indices]:
    """The agents of each strongly connected component of a directed graph, largest first."""
    from scipy.sparse.csgraph import connected_components

    return _by_label(connected_components(adjacency(agents, tails, heads), connection="strong")[1])


def _by_label(labels: Indices) -> list[Indices]:
    parts = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    return sorted(parts, key=len, reverse=True)
