"""The part of the network that one process sees: its agents and their links."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, spans, starts_of
from subgossip_core.network.graph import Network


@dataclass(frozen=True)
class Peer:
    """The links to one other process, as indices into `Links.remote`."""

    outgoing: Indices  # in the order in which they are sent
    incoming: Indices  # in the order in which the peer sends them


@dataclass(frozen=True)
class Links:
    """The agents that one process holds (`held`), and the directed edges that start at them.

    An edge goes from a held agent, its tail, to a neighbour, its head. Edges are sorted by (tail,
    head). An agent's row is its index in `held`.
    """

    process: int
    held: Indices
    tails: Indices
    heads: Indices
    weights: Floats
    homes: Indices  # the process that holds each head
    outward: Indices  # each edge's place in the whole network
    inward: Indices  # the place of its reverse
    network_edges: int
    is_all_explicit: bool = False

    @classmethod
    def of(cls, network: Network, homes: Indices, process: int) -> "Links":
        """The links of `process`, where agent i is held by process homes[i]."""
        held = np.flatnonzero(homes == process)
        edges = spans(network.starts[held], network.degrees[held])
        tails, heads = network.tails[edges], network.heads[edges]
        weights, inward = network.weights[edges], network.reverse[edges]
        total = len(network.tails)
        return cls(process, held, tails, heads, weights, homes[heads], edges, inward, total)

    @cached_property
    def rows(self) -> Indices:
        """The row of each edge's tail."""
        return np.searchsorted(self.held, self.tails)

    @cached_property
    def degrees(self) -> Indices:
        return np.bincount(self.rows, minlength=len(self.held))

    @cached_property
    def first_edges(self) -> Indices:
        return starts_of(self.degrees)[:-1]

    @cached_property
    def remote(self) -> Indices:
        """The edges that lead to another process."""
        return np.flatnonzero(self.homes != self.process)

    @cached_property
    def explicit(self) -> Indices:
        """The edges whose messages are built as rows. On the others, a row is read in place."""
        return np.arange(len(self.tails)) if self.is_all_explicit else self.remote

    @cached_property
    def explicit_rows(self) -> Indices:
        return self.rows[self.explicit]

    @cached_property
    def all_explicit(self) -> "Links":
        """The same links, with a message built for every edge, inside the process too."""
        return replace(self, is_all_explicit=True)

    @cached_property
    def _senders(self) -> Indices:
        reverse = np.searchsorted(self.outward, self.inward)
        return self._stacked(reverse, len(self.tails), self.remote)

    def received(self, sent: Any, remote: Any) -> Any:
        """Each edge's incoming message, from the rows `sent` on all edges and those from peers."""
        return np.concatenate([sent, remote]).take(self._senders, axis=0)

    @cached_property
    def peers(self) -> dict[int, Peer]:
        peers = {}
        for process in np.unique(self.homes[self.remote]):
            rows = np.flatnonzero(self.homes[self.remote] == process)
            peers[int(process)] = Peer(rows, rows[np.argsort(self.inward[self.remote[rows]])])
        return peers

    @cached_property
    def arrivals(self) -> Indices:
        """The row of each remote edge, once the peers' messages are stacked in order."""
        incoming = [peer.incoming for peer in self.peers.values()]
        return np.argsort(np.concatenate([self.remote[:0], *incoming]))

    @cached_property
    def sources(self) -> Indices:
        """The row of each edge's head, in the held agents' rows followed by the received rows."""
        return self._stacked(np.searchsorted(self.held, self.heads), len(self.held), self.explicit)

    @cached_property
    def reverse(self) -> Indices:
        """The row of each edge's reverse, in the edges' own rows followed by the received rows."""
        return self._stacked(self._senders.copy(), len(self.tails), self.explicit)

    @staticmethod
    def _stacked(places: Indices, offset: int, edges: Indices) -> Indices:
        places[edges] = offset + np.arange(len(edges))
        return places

    @cached_property
    def _by_tail(self) -> Any:
        edges = len(self.tails)
        pattern = np.ones(edges), np.arange(edges), starts_of(self.degrees)
        return sparse.csr_array(pattern, shape=(len(self.held), edges))

    def total(self, by_edge: Floats) -> Floats:
        """For each agent, the sum over its edges, in the order of its neighbours' ids."""
        sums: Floats = self._by_tail @ by_edge
        return sums

    @cached_property
    def _mixer(self) -> tuple[Any, Floats, Floats, list[float]]:
        # A row lists the agent and then its neighbours by id, and scipy adds in that order.
        count = len(self.held)
        order = np.argsort(np.concatenate([np.arange(count), self.rows]), kind="stable")
        columns = np.concatenate([np.arange(count), self.sources])[order]
        change = np.concatenate([-self.total(self.weights), self.weights])[order]
        pattern = np.zeros(len(order)), columns, starts_of(self.degrees + 1)
        matrix = sparse.csr_array(pattern, shape=(count, count + len(self.explicit)))
        return matrix, change, (order < count).astype(float), []

    def mixing_rows(self) -> tuple[Indices, Indices, Floats]:
        """A - I in CSR form (row starts, columns, entries), where A is the gossip matrix."""
        matrix, change, _, _ = self._mixer
        return np.asarray(matrix.indptr, np.int64), np.asarray(matrix.indices, np.int64), change

    def dense_change(self) -> Floats:
        """A - I as a dense matrix, with columns for the held rows and then the received rows."""
        matrix, change, _, _ = self._mixer
        entries = change, matrix.indices, matrix.indptr
        return np.asarray(sparse.csr_array(entries, matrix.shape).toarray())

    def mix(self, stacked: Floats, keep: float, gain: float) -> Floats:
        """Return keep * z + gain * (Az - z). `stacked` is z followed by the received rows."""
        matrix, change, identity, factors = self._mixer
        if factors != [keep, gain]:
            factors[:] = keep, gain
            np.add(keep * identity, gain * change, out=matrix.data)
        mixed: Floats = matrix @ stacked
        return mixed
