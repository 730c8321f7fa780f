"""A run's time series: exact cumulative rewards at up to 2,000 evenly spaced rounds."""

from dataclasses import dataclass

import numpy as np

from subgossip_core.arrays import Floats, Indices

MOST_POINTS = 2000
# The round, the consensus error, the totals of the comparator and of uniform play, and the time.
FIXED_COLUMNS = 5
SECONDS_COLUMN = 4


def stride_of(rounds: int) -> int:
    """The number of rounds between two rows of the series, in a run of this length."""
    return -(-rounds // MOST_POINTS)


def stored_rounds(rounds: int) -> Indices:
    """The rounds that have a row in the series of a run this long, including its last round."""
    stride = stride_of(rounds)
    return np.append(np.arange(stride, rounds, stride), rounds)


@dataclass(frozen=True)
class Series:
    """A row for each stored round: the fixed columns, then each scored agent's total reward."""

    rows: Floats

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def rounds(self) -> Indices:
        return self.rows[:, 0].astype(np.int64)

    @property
    def consensus_error(self) -> Floats:
        return self.rows[:, 1]

    @property
    def best(self) -> Floats:
        return self.rows[:, 2]

    @property
    def uniform(self) -> Floats:
        return self.rows[:, 3]

    @property
    def seconds(self) -> Floats:
        """The time at the end of each round. It is NaN in a run of format 1 or 2."""
        return self.rows[:, SECONDS_COLUMN]

    @property
    def rewards(self) -> Floats:
        return self.rows[:, FIXED_COLUMNS:]

    def between(self, after: int, until: float = np.inf) -> "Series":
        start, stop = np.searchsorted(self.rows[:, 0], [after, until], side="right")
        return Series(self.rows[start:stop])

    def thinned(self, points: int) -> "Series":
        """At most this many rows, evenly spaced and ending with the last."""
        if len(self) <= points:
            return self
        return Series(self.rows[np.arange(1, points + 1) * len(self) // points - 1])

    def recent_ratios(self, totals: Floats, rows: int) -> Floats:
        """Like `ratios`, but of what was earned since `rows` rows before, or since the start."""

        def recent(sums: Floats) -> Floats:
            return np.concatenate([sums[:rows], sums[rows:] - sums[:-rows]])

        return Series(recent(self.rows)).ratios(recent(totals))

    def ratios(self, totals: Floats) -> Floats:
        """`totals` divided by the best fixed decision's total reward, or NaN while that is 0."""
        ratios: Floats = (totals.T / np.where(self.best > 0, self.best, np.nan)).T
        return ratios

    def regrets(self, alpha: float | None) -> Floats:
        """Each agent's α-regret. NaN if there is no α."""
        return (np.nan if alpha is None else alpha) * self.best[:, None] - self.rewards
