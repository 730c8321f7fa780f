"""Counter-based random numbers, each fixed by the seed, a purpose, the round and the agent.

Each purpose has its own Philox key, and a draw is the word at a fixed position of that key's
stream. So it depends neither on which process holds an agent nor on how many rounds are drawn at
once.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from subgossip_core.arrays import Floats, Indices, Points, dot
from subgossip_core.state import Unchanging

_WORDS_PER_COUNT = 4
_CHUNK_WORDS = 1 << 14


def _words(seed: int, purpose: str, first: int, count: int) -> NDArray[np.uint64]:
    digest = hashlib.blake2b(f"{seed}/{purpose}".encode(), digest_size=16).digest()
    counter, skipped = divmod(first, _WORDS_PER_COUNT)
    philox = np.random.Philox(key=int.from_bytes(digest, "little"), counter=counter)
    return philox.random_raw(skipped + count)[skipped:]


def uniforms(seed: int, purpose: str, first: int, rounds: int, width: int) -> Floats:
    """`width` numbers in [0, 1) for each of `rounds` rounds, from round `first` on."""
    words = _words(seed, purpose, first * width, rounds * width)
    return ((words >> np.uint64(11)) * 2.0**-53).reshape(rounds, width)


def coins(seed: int, purpose: str, first: int, rounds: int, width: int) -> NDArray[np.uint8]:
    """Like `uniforms`, but each number is 0 or 1 with equal probability."""
    per_round = -(-width // 64)
    words = _words(seed, purpose, first * per_round, rounds * per_round).astype("<u8")
    return np.unpackbits(words.view(np.uint8).reshape(rounds, -1), axis=1, count=width)


def normals(uniform: Floats) -> Floats:
    """Standard normal numbers by Box and Muller's rule, one for each two along the last axis."""
    radii, angles = np.split(uniform, 2, axis=-1)
    normal: Floats = np.sqrt(-2 * np.log1p(-radii)) * np.cos(2 * np.pi * angles)
    return normal


class Draws(Unchanging):
    """Gives reproducible random numbers to the agents that one process holds."""

    def __init__(self, seed: int, agents: int, held: Indices, prefix: str = "") -> None:
        self._seed, self._agents, self._held, self._prefix = seed, agents, held, prefix
        self._chunks: dict[tuple[str, int], tuple[int, Floats]] = {}

    def named(self, name: str) -> "Draws":
        """A new `Draws` whose numbers are independent of these and of those under other names."""
        return Draws(self._seed, self._agents, self._held, f"{self._prefix}{name}/")

    def shared(self, purpose: str, round: int, width: int = 1) -> Floats:
        """Uniform numbers in [0, 1) that are the same for every agent."""
        rounds = max(1, _CHUNK_WORDS // width)
        first = round - round % rounds
        chunk = self._chunks.get((purpose, width))
        if chunk is None or chunk[0] != first:
            chunk = first, uniforms(self._seed, self._prefix + purpose, first, rounds, width)
            self._chunks[purpose, width] = chunk
        numbers: Floats = chunk[1][round - first]
        return numbers

    def once(self, purpose: str, round: int, width: int) -> Floats:
        """Like `shared`, without keeping later rounds ready, for a purpose that is seldom used."""
        return uniforms(self._seed, self._prefix + purpose, round, 1, width).ravel()

    def uniform(self, purpose: str, round: int, width: int = 1) -> Floats:
        """A row of uniform numbers in [0, 1) for each agent."""
        everyone = self.shared(purpose, round, self._agents * width)
        rows = everyone.reshape(self._agents, width)
        return rows.copy() if len(self._held) == self._agents else rows.take(self._held, axis=0)

    def shared_by_round(self, purpose: str, first: int, rounds: int, width: int = 1) -> Floats:
        """What `shared` gives in some rounds, with a row for each round."""
        self.shared(purpose, first, width)
        start, chunk = self._chunks[purpose, width]
        if first + rounds > start + len(chunk):
            return uniforms(self._seed, self._prefix + purpose, first, rounds, width)
        return chunk[first - start : first - start + rounds]

    def uniform_by_round(self, purpose: str, first: int, rounds: int) -> Floats:
        """What `uniform` gives in some rounds, with a row for each round."""
        everyone = self.shared_by_round(purpose, first, rounds, self._agents)
        return everyone if len(self._held) == self._agents else everyone.take(self._held, axis=1)

    def normal(self, purpose: str, round: int, width: int = 1) -> Floats:
        """A row of standard normal numbers for each agent."""
        return normals(self.uniform(purpose, round, 2 * width))

    def ball(self, purpose: str, round: int, items: int) -> Points:
        """For each agent, a point uniform in the unit ball."""
        # Dropping two coordinates of a point on the sphere leaves it uniform in the ball.
        normal = self.normal(purpose, round, items + 2)
        return normal[:, :items] / np.sqrt(dot(normal, normal))
