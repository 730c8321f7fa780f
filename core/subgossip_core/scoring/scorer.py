"""Scoring each agent's plays exactly, on the sum of all agents' rewards."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from subgossip_core.arrays import Floats, Indices, Points
from subgossip_core.draws import uniforms
from subgossip_core.errors import RunError
from subgossip_core.rewards.base import Reward
from subgossip_core.rewards.draw import Draw
from subgossip_core.scoring.objective import weighted_values
from subgossip_core.scoring.rounded import Rounding
from subgossip_core.scoring.series import FIXED_COLUMNS, Series, stride_of
from subgossip_core.scoring.support import BaselineValues, small_support, values_on_support

_ROUNDS_AT_ONCE = 64
_ROUNDED_AT_ONCE = 1 << 19  # coordinates


class Rewards(Protocol):
    """The part of `Adversary` that a scorer uses."""

    @property
    def most_merged(self) -> int: ...

    def draw(self, first: int, count: int) -> Draw: ...

    def merge(self, draw: Draw) -> tuple[Indices, Floats]: ...


@dataclass(frozen=True)
class Score:
    """The cumulative rewards after a round, and the scored agents' plays in that round."""

    round: int
    totals: Floats  # of the best fixed decision, of uniform play, then of each agent
    plays: Points
    seconds: float = 0.0


def consensus_error(plays: Floats) -> Floats:
    """The agents' mean distance from their mean play. Agents are on the second-to-last axis."""
    apart = plays - plays.mean(axis=-2, keepdims=True)
    errors: Floats = np.sqrt(np.einsum("...i,...i", apart, apart)).mean(axis=-1)
    return errors


class Scorer:
    """Adds up what each scored agent's plays earn on the sum of all agents' rewards.

    The best fixed decision and uniform play are scored on the same draws. `score` and `series` may
    be read from another thread while plays are added.
    """

    def __init__(
        self,
        reward: Reward,
        adversary: Rewards,
        baselines: Points,
        agents: int,
        rounds: int,
        rounding: Rounding | None = None,
        moving: tuple[int, Points] | None = None,
    ) -> None:
        """`baselines` holds the best fixed decision and uniform play, which are never rounded.

        With `moving`, the comparator changes after every so many rounds, to the next of its points.
        """
        self._moving = moving
        self.first_lies = np.full(agents, np.inf)  # the round from which each is left out
        self._rounding, self._step = rounding, min(_ROUNDS_AT_ONCE, adversary.most_merged)
        if rounding is not None:
            self._step = min(self._step, max(1, _ROUNDED_AT_ONCE // (agents * reward.terms.items)))
        self._reward, self._adversary, self._baselines = reward, adversary, baselines
        self._rounds, self._stride = rounds, stride_of(rounds)
        self._baseline_values = BaselineValues(reward)
        self._probe = uniforms(0, "fingerprint", 0, 1, reward.terms.items)[0] + 1
        self._rows = np.zeros((math.ceil(rounds / self._stride), FIXED_COLUMNS + agents))
        self.score = Score(0, np.zeros(2 + agents), np.zeros((agents, reward.terms.items)))

    def series(self, round: int) -> Series:
        """The series of cumulative rewards up to `round`, which must have been scored."""
        return Series(self._rows[: None if round == self._rounds else round // self._stride])

    def restore(self, score: Score, series: Series) -> None:
        self._rows = np.zeros_like(self._rows)  # a series that was handed out stays as it is
        self._rows[: len(series)] = series.rows
        self.score = score

    def add(self, frames: Floats, shown: Indices, seconds: Floats | None = None) -> None:
        """Score the next rounds. The k-th took seconds[k], and its plays are frames[shown[k]]."""
        seconds = np.full(len(shown), np.nan) if seconds is None else seconds
        while len(shown):
            count = self._step
            if self._moving is not None:
                window, place = divmod(self.score.round, self._moving[0])
                self._baselines = np.array([self._moving[1][window], self._baselines[1]])
                count = min(count, self._moving[0] - place)
            some, shown = shown[:count], shown[count:]
            self._add(frames[some[0] : some[-1] + 1], some - some[0], seconds[:count])
            seconds = seconds[count:]

    def _add(self, frames: Floats, shown: Indices, seconds: Floats) -> None:
        rounds = self.score.round + 1 + np.arange(len(shown))
        last_plays = frames[-1].copy()
        if self._rounding is None:
            support = small_support(self._reward, frames)
            frames = frames if support is None else frames.take(support, axis=-1)
            earned = self._earned(frames, shown, support)
        else:
            sets = self._rounding.sets(frames[shown], int(rounds[0]))
            earned = self._earned(sets, np.arange(len(shown)))
        totals = np.cumsum(np.vstack([self.score.totals, earned]), axis=0)[1:]
        if not np.isfinite(totals[-1]).all():
            raise RunError("a value of the reward is not finite. Check it with subgossip.testing.")
        kept = (rounds % self._stride == 0) | (rounds == self._rounds)
        needed, places = np.unique(shown[kept], return_inverse=True)
        errors = consensus_error(frames[needed])[places]
        times, rewards = np.cumsum(np.append(self.score.seconds, seconds))[1:], totals[kept, 2:]
        if self.first_lies.min() <= rounds[-1]:
            is_honest = rounds[kept, None] < self.first_lies
            rewards[~is_honest] = np.nan
            pairs = zip(shown[kept], is_honest, strict=True)
            errors = np.array([consensus_error(frames[k, honest]) for k, honest in pairs])
        rows = np.column_stack([rounds[kept], errors, totals[kept, :2], times[kept], rewards])
        self._rows[(rounds[kept] - 1) // self._stride] = rows
        self.score = Score(int(rounds[-1]), totals[-1], last_plays, float(times[-1]))

    def _earned(self, frames: Floats, shown: Indices, support: Indices | None = None) -> Floats:
        """Each baseline's and agent's reward in each round. A repeated play is evaluated once.

        With a `support`, the frames hold only those items, and the plays are zero on all others.
        """
        plays = frames.reshape(-1, frames.shape[-1])
        probe = self._probe if support is None else self._probe[support]
        _, firsts, labels = np.unique(plays @ probe, return_index=True, return_inverse=True)
        labels = 2 + labels.reshape(frames.shape[:2])[shown]
        labels = np.hstack([np.tile([0, 1], (len(shown), 1)), labels])
        draw = self._adversary.draw(self.score.round + 1, len(shown))
        # If both plays and terms change from round to round, most (play, term) pairs are not
        # needed, so the rounds are scored in smaller groups.
        pieces = 1 if len(draw.terms) == 1 else max(1, (2 + len(firsts)) // (2 * labels.shape[1]))
        earned = []
        for rows in np.array_split(np.arange(len(shown)), pieces):
            used, places = np.unique(labels[rows], return_inverse=True)
            terms, weights = self._adversary.merge(draw.rows(rows[0], rows[-1] + 1))
            points = plays[firsts[used[2:] - 2]]  # the first two are the baselines
            if support is None:
                points = np.vstack([self._baselines, points])
                values = weighted_values(self._reward, terms, weights, points)
            else:
                fixed = weights @ self._baseline_values.at(self._baselines, terms)
                played = values_on_support(self._reward, terms, weights, points, support)
                values = np.hstack([fixed, played])
            earned.append(np.take_along_axis(values, places.reshape(len(rows), -1), axis=1))
        return np.vstack(earned)
