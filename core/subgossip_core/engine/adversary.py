"""The oblivious adversary: each round's rewards depend on the seed, and never on the plays."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from subgossip_core.arrays import Floats, Indices, starts_of
from subgossip_core.draws import coins, uniforms
from subgossip_core.engine.dataset import Dataset
from subgossip_core.engine.recording import Recording
from subgossip_core.rewards.draw import Draw

_CHUNK_VALUES = 1 << 15
_MERGED_VALUES = 1 << 21


class Adversary:
    """Draws each agent's reward in each round, from the seed alone.

    A round's rewards are a list of slots. A slot holds one term (a user, an element or an edge of
    the data) and its weight, and slot k belongs to agent owners[k]. The dataset's `sampling` says
    how slots are filled, and `schedule` says which part of an agent's data is used in each round. A
    recorded sequence is replayed as it is.
    """

    def __init__(
        self, dataset: Dataset, agents: int, seed: int, rounds: int, schedule: str
    ) -> None:
        self._dataset, self._agents, self._seed = dataset, agents, seed
        self._rounds, self._schedule = rounds, schedule
        sizes = np.bincount(dataset.owners, minlength=agents)
        self.owners = dataset.owners
        if dataset.sampling == "one":
            self.owners = np.flatnonzero(sizes).repeat(dataset.per_round)
        self._recording = None
        if dataset.rounds is not None:
            self._recording = Recording(dataset, dataset.rounds, agents)
            self.owners = self._recording.owners
        self._sizes, self._starts = sizes[self.owners], starts_of(sizes)[self.owners]
        self._weights = dataset.terms.weights[dataset.dealt]
        same_terms = dataset.sampling not in ("one", "recorded")
        self._distinct = same_terms and len(dataset.dealt) == len(dataset.terms)
        self._chunk_rounds = max(1, _CHUNK_VALUES // len(self.owners))
        self._parallel_edges: tuple[Indices, Indices] | None = None
        self._chunk: tuple[int, Draw] | None = None

    def merge_parallel_edges(self) -> None:
        """Make `merge` return one term for all parallel edges, which have the same two ends.

        On a large network the same edge comes many times, and then need be scored only once.
        """
        if self._distinct:
            dealt, terms = self._dataset.dealt, self._dataset.terms
            keys = terms.pairs(dealt) @ np.array([terms.items, 1])
            _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
            if 2 * len(firsts) < len(dealt):
                self._parallel_edges = dealt[firsts], places

    @property
    def most_merged(self) -> int:
        """The largest number of rounds that should be passed to `merge` in one call."""
        if self._recording is None:
            return self._rounds
        # Each recorded round brings new terms, so the merged table grows with the square.
        return max(1, math.isqrt(_MERGED_VALUES // len(self.owners)))

    def draw(self, first: int, count: int) -> Draw:
        """The rewards of `count` rounds from `first` on."""
        start, chunk = self.chunk_with(first, count)
        return chunk.rows(first - start, first - start + count)

    def chunk_with(self, first: int, count: int) -> tuple[int, Draw]:
        """The first round and the rewards of a cached range of rounds that includes these."""
        chunk = self._chunk
        if chunk is None or not chunk[0] <= first <= chunk[0] + len(chunk[1].weights) - count:
            ahead = min(self._chunk_rounds, self._rounds - first + 1)
            chunk = self._chunk = first, self._draw(first, max(count, ahead))
        return chunk

    def _draw(self, first: int, count: int) -> Draw:
        if self._recording is not None:
            return self._recording.draw(first, count)
        dataset, rounds = self._dataset, np.arange(first, first + count)
        address = self._seed, "reward", first, count
        match dataset.sampling:
            case "one":
                offsets, lengths = self._window(rounds)
                each = dataset.per_round
                places = self.owners * each + np.arange(len(self.owners)) % each
                uniform = uniforms(*address, self._agents * each)[:, places]
                picks = self._starts + offsets + (uniform * lengths).astype(np.int64)
                return Draw(dataset.dealt[picks], self._weights[picks])
            case "half":
                weights = coins(*address, len(self.owners)) * self._weights
            case "fresh":
                weights = uniforms(*address, len(self.owners)) * self._weights
            case _:
                gains = self._gains(rounds)
                parts = [gains, -gains][: len(dataset.terms) // dataset.terms.items]
                weights = np.maximum(np.concatenate(parts, axis=2), 0).reshape(count, -1)
                return Draw(dataset.dealt[None], weights)
        if self._schedule != "stationary":
            offsets, lengths = self._window(rounds)
            places = np.arange(len(self.owners)) - self._starts - offsets
            weights *= (places >= 0) & (places < lengths)
        return Draw(dataset.dealt[None], weights)

    def _window(self, rounds: Indices) -> tuple[Any, Indices]:
        """The start and the length of the part of each agent's data that these rounds use."""
        if self._schedule == "stationary":
            return 0, self._sizes
        progress = (rounds[:, None] - 1) / self._rounds
        spare = self._sizes // 2
        moved = (progress >= 0.5) * spare if self._schedule == "switch" else progress * (spare + 1)
        return moved.astype(np.int64), self._sizes - spare

    def _gains(self, rounds: Indices) -> Floats:
        """The coefficients c of the linear reward <c, x>, by round, agent and item."""
        if self._dataset.gains is not None:
            return self._dataset.gains[rounds - 1]
        # The paper's lower bound: half of the ring gets the same random signs, which are redrawn
        # before gossip can carry them to the other half.
        periods = (rounds - 1) // max(1, self._agents // 4)
        first, count = int(periods[0]), int(periods[-1] - periods[0]) + 1
        signs = 2.0 * coins(self._seed, "signs", first, count, self._dataset.terms.items) - 1
        has_signs = np.arange(self._agents) >= self._agents // 2
        gains: Floats = signs[periods - first, None, :] * has_signs[:, None]
        return gains

    def merge(self, draw: Draw) -> tuple[Indices, Floats]:
        """The sum of all agents' rewards: its terms, and each round's total weight on each."""
        if self._parallel_edges is not None:
            terms, places = self._parallel_edges
            return terms, np.array([np.bincount(places, row, len(terms)) for row in draw.weights])
        if self._distinct:
            return draw.terms[0], draw.weights
        if self._recording is not None:
            is_played = draw.weights != 0
            is_played[0, 0] = True  # so that an empty round still has a term
            rows, slots = np.nonzero(is_played)
            weights = np.zeros((len(draw.weights), len(rows)))
            weights[rows, np.arange(len(rows))] = draw.weights[rows, slots]
            return draw.terms[rows, slots], weights
        terms, places = np.unique(draw.terms, return_inverse=True)
        count = len(draw.weights)
        places = places.reshape(draw.terms.shape) + len(terms) * np.arange(count)[:, None]
        sums = np.bincount(places.ravel(), draw.weights.ravel(), count * len(terms))
        return terms, sums.reshape(count, -1).astype(float, copy=False)

    def totals(self, rounds: int, after: int = 0) -> Floats:
        """The weight on each term, summed over all agents and rounds `after` + 1 to `rounds`."""
        if self._recording is not None:
            return self._recording.totals(rounds, after)
        totals, step = np.zeros(len(self._dataset.terms)), 8 * self._chunk_rounds
        for first in range(after + 1, rounds + 1, step):
            draw = self._draw(first, min(step, rounds + 1 - first))
            weights = draw.weights.sum(axis=0) if len(draw.terms) == 1 else draw.weights
            totals += np.bincount(draw.terms.ravel(), weights.ravel(), len(totals))
        return totals

    def worst_case(self, by_term: Any) -> Any:
        """A matrix whose rows bound what any one agent can get in any one round.

        `by_term` is a sparse matrix with a row of bounds for each term.
        """
        dataset = self._dataset
        if self._recording is not None:
            return self._recording.turns() @ by_term
        if dataset.sampling == "one":
            return sparse.diags_array(dataset.per_round * dataset.terms.weights) @ by_term
        shape = self._agents, len(dataset.terms)
        return sparse.csr_array((self._weights, (dataset.owners, dataset.dealt)), shape) @ by_term

    def gradient_bound(self, slopes: Any) -> float:
        """The paper's G: a bound on the norm of one agent's gradient, without noise."""
        if self._dataset.gains is not None:
            return float(np.linalg.norm(self._dataset.gains[: self._rounds], axis=2).max())
        if self._dataset.sampling == "signs":
            return float(np.sqrt(self._dataset.terms.items))
        return float(np.sqrt(self.worst_case(slopes).power(2).sum(axis=1).max()))
