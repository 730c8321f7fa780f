"""MovieLens's users, as the visitors of sites."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

FILMS, CHOOSE, LIKED = 200, 10, 4
_DATA = Path(os.environ.get("SUBGOSSIP_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
RATINGS = _DATA / "movielens" / "ratings.csv"


@dataclass(frozen=True)
class Films:
    """The most rated films, most rated first, and the users who rated any of them."""

    ids: list[str]
    ratings: np.ndarray  # a row for each user, with 0 for no rating

    @classmethod
    def read(cls) -> "Films":
        if not RATINGS.exists():
            raise SystemExit("This benchmark needs MovieLens. See docs/development.md.")
        users, films, stars = np.loadtxt(RATINGS, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T
        ids, columns, counts = np.unique(films, return_inverse=True, return_counts=True)
        rows = np.unique(users, return_inverse=True)[1]
        table = np.zeros((rows.max() + 1, len(ids)))
        table[rows, columns] = stars
        kept = np.argsort(-counts, kind="stable")[:FILMS]
        table = table[:, kept]
        return cls([str(int(id)) for id in ids[kept]], table[table.any(axis=1)])

    def visitors(self, count: int, seed: int) -> np.ndarray:
        return np.random.default_rng(seed).integers(len(self.ratings), size=count)

    def homes(self, sites: int) -> np.ndarray:
        """Return each user's site. Users are sorted by favourite film and split evenly."""
        order = np.argsort(self.ratings.argmax(axis=1), kind="stable")
        return np.argsort(order) * sites // len(order)

    def worth(self, kind: str) -> np.ndarray:
        return self.ratings if kind == "values" else 1.0 * (self.ratings >= LIKED)

    def tastes(self, kind: str) -> list[dict[str, float]]:
        """Return, for each user, the value of every film that has a nonzero value to them."""
        return [{self.ids[j]: row[j] for j in np.flatnonzero(row)} for row in self.worth(kind)]

    def reward(self, kind: str, slate: list[str], visitors: np.ndarray) -> float:
        """Return the total reward of showing one slate to all of `visitors`."""
        best = self.ratings[:, [self.ids.index(id) for id in slate]].max(axis=1)
        return float((best if kind == "values" else best >= LIKED)[visitors].sum())

    def best_reward(self, kind: str, visitors: np.ndarray) -> float:
        """Return the best fixed slate's total reward, by local search from 20 random slates."""
        worth, rng = self.worth(kind), np.random.default_rng(0)
        visits = np.bincount(visitors, minlength=len(worth))
        starts = (rng.choice(FILMS, CHOOSE, replace=False) for _ in range(20))
        return max(_improved(slate, worth, visits) for slate in starts)


def _improved(slate: np.ndarray, worth: np.ndarray, visits: np.ndarray) -> float:
    before, reward = -1.0, 0.0
    while reward > before:
        before = reward
        for slot in range(len(slate)):
            others = worth[:, np.delete(slate, slot)].max(axis=1, keepdims=True)
            rewards = visits @ np.maximum(worth, others)
            slate[slot], reward = rewards.argmax(), float(rewards.max())
    return reward
