"""Reads the key `tune`, and chooses one setting's constants by trials on seeds of their own."""

import itertools
import math
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from subgossip._sweep.constants import AlgorithmConstants, Values, in_words, scaled
from subgossip._sweep.search import Asking, CoordinateSearch
from subgossip_core.errors import InputError, blaming, suggest

Trial = tuple[Values, int]  # a candidate, and the seed to run it on

AUTO = "auto"
TRIALS = 40
_MOST_CANDIDATES = 10_000
# The best few candidates of the first seed are run on further seeds, since one seed can be lucky.
_FINALISTS, _FURTHER_SEEDS = 3, 2
# Far from the usual seeds, so that asking for more of those does not repeat the tuning.
_FIRST_SEED = 1_000_000
_FORMS = "a list such as [1, 4], or factors of its untuned value such as {times: [0.1, 1, 10]}"


def tuning_seeds(reported: list[int]) -> list[int]:
    taken = set(reported)
    free = (seed for seed in itertools.count(_FIRST_SEED) if seed not in taken)
    return list(itertools.islice(free, 1 + _FURTHER_SEEDS))


def read_tune(written: Any) -> str | Values | None:
    """Check the form of a `tune`. Return AUTO, the mapping of constants, or None for no tuning."""
    if written is None or written is False:
        return None
    if written is True or (isinstance(written, str) and written.strip().lower() == AUTO):
        return AUTO
    if not isinstance(written, dict) or not written:
        raise InputError(
            f"tune is {written!r:.60}. Write auto, false, or constants with their values, such as "
            "{block: [1, 4], h: {times: [0.01, 1]}}."
        )
    for name, given in written.items():
        is_factors = isinstance(given, dict) and [*given] == ["times"]
        values = given["times"] if is_factors else given
        if not isinstance(values, list) or not values:
            raise InputError(f"tune.{name} is {given!r:.60}. Give {_FORMS}.", name)
        if is_factors and not all(type(v) in (int, float) and 0 < v < math.inf for v in values):
            raise InputError(f"tune.{name}.times is {values!r:.60}. Give positive numbers.", name)
    return {str(name).removeprefix("algorithm.params."): given for name, given in written.items()}


@dataclass(frozen=True)
class Tuning:
    """How one setting is tuned: by a search from `start`, or else by trying all of `listed`."""

    constants: AlgorithmConstants
    seeds: list[int]
    trials: int
    start: Values
    listed: list[Values]

    @classmethod
    def of(
        cls, tune: str | Values, constants: AlgorithmConstants, seeds: list[int], trials: int
    ) -> "Tuning | None":
        """Return None if `tune` is AUTO and the algorithm has nothing to tune."""
        if isinstance(tune, str):
            start = constants.searched()
            return cls(constants, seeds, trials, start, []) if start else None
        listed = _combinations(tune, constants)
        further = min(len(listed), _FINALISTS) * _FURTHER_SEEDS if len(listed) > 1 else 0
        return cls(constants, seeds, len(listed) + further, {}, listed)

    @property
    def names(self) -> list[str]:
        return [*(self.start or self.listed[0])]

    def choose(self) -> Generator[list[Trial], list[float], Values | None]:
        """Yield lists of trials, and be sent their scores, with -inf for a trial that failed.

        Returns the winner, or None if every trial failed.
        """
        first, *further = self.seeds
        scored: list[tuple[Values, float]] = []
        asking = self._candidates()
        with suppress(StopIteration):
            candidates = next(asking)
            while True:
                scores = yield [(values, first) for values in candidates]
                scored += zip(candidates, scores, strict=True)
                candidates = asking.send(scores)
        ranked = sorted(scored, key=lambda pair: -pair[1])
        finalists = [pair for pair in ranked[:_FINALISTS] if pair[1] > -math.inf]
        if len(finalists) < 2:
            return finalists[0][0] if finalists else None
        later = iter((yield [(values, seed) for values, _ in finalists for seed in further]))
        means = [fmean([score, *itertools.islice(later, len(further))]) for _, score in finalists]
        return finalists[means.index(max(means))][0]

    def _candidates(self) -> Asking:
        if self.listed:
            yield self.listed
        else:
            trials = self.trials - _FINALISTS * _FURTHER_SEEDS
            yield from CoordinateSearch(self.start, self.constants.accepts, trials).run()

    def at_an_edge(self, winner: Values) -> list[str]:
        """The constants whose winner is the least or greatest of three or more listed numbers."""
        names = []
        for name, value in winner.items():
            tried = [values[name] for values in self.listed]
            if all(type(v) in (int, float) for v in tried) and len(set(tried)) > 2:
                can_go_lower = value > 1 or (isinstance(value, float) and value > 0)
                if value == max(tried) or (value == min(tried) and can_go_lower):
                    names.append(name)
        return names


def _combinations(tune: Values, constants: AlgorithmConstants) -> list[Values]:
    """Every combination of the listed values that the algorithm accepts."""
    untuned = constants.untuned()
    spelling = {name.lower(): name for name in untuned}  # the keys of a file are lower-cased
    lists = {}
    for written, given in tune.items():
        name = written if written in untuned else spelling.get(written.lower(), written)
        with blaming(written):
            lists[name] = _values(name, given, untuned, constants)
    if (count := math.prod(map(len, lists.values()))) > _MOST_CANDIDATES:
        raise InputError(
            f"tune has {count:,} combinations, and the limit is {_MOST_CANDIDATES:,}. "
            "List fewer values, or use auto."
        )
    every = [dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values())]
    accepted = [*filter(constants.accepts, {in_words(one): one for one in every}.values())]
    for name, values in lists.items():
        used = {repr(one[name]) for one in accepted}
        for value in (value for value in values if repr(value) not in used):
            refused = next(one for one in every if one[name] == value)
            try:
                constants.check(refused)
            except InputError as error:
                raise InputError(f"tune cannot try {in_words(refused)}: {error}") from None
    return accepted


def _values(name: str, given: Any, untuned: Values, constants: AlgorithmConstants) -> list[Any]:
    if name in constants.fixed:
        raise InputError(f"{name} is in both tune and algorithm.params. Remove one of them.")
    if isinstance(given, list):
        is_real = isinstance(untuned.get(name), float)
        return [float(value) if is_real and type(value) is int else value for value in given]
    if name not in untuned:
        hint = suggest(name, untuned) if untuned else "Give this variant tune: false."
        raise InputError(f"tune.{name} has times, but the algorithm has no {name} to scale. {hint}")
    return [scaled(untuned[name], factor) for factor in given["times"]]
