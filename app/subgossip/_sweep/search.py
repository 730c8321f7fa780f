"""The search of `tune: auto`: a coarse grid, then coordinate search on a logarithmic scale.

It plays no round. It is a generator that yields lists of candidates, and is sent their scores.
Its choices depend only on those scores, so a search that is run again asks for the same trials.
"""

import itertools
import math
from collections.abc import Callable, Generator

from subgossip._sweep.constants import Values, in_words, scaled

Asking = Generator[list[Values], list[float], None]

# The coarse grid. Worst-case constants are often too cautious by several orders of magnitude.
_REAL_FACTORS, _WHOLE_FACTORS = (1, 1e-2, 1e-4), (1, 1 / 8)
_LONG_BLOCK, _SHORTER_BLOCK = 512, 64
# The factors by which each pass moves a real constant and a whole one. The later passes are coarse
# again, to leave a local maximum.
_PASSES = (10, 3), (3, 2), (1.7, 1.4), (30, 6), (1.3, 1.2), (5, 4), (2.2, 1.7), (1.1, 1.1)
_LEAST_GAIN = 1e-4  # a move must gain this much, so that the search stops on a plateau


class CoordinateSearch:
    """Maximises a score over positive constants, from `start`, with `trials` distinct candidates.

    It takes fewer only if it runs out of values that `accepts` allows.
    """

    def __init__(self, start: Values, accepts: Callable[[Values], bool], trials: int) -> None:
        self._accepts, self._trials = accepts, trials
        self._reals = [name for name, value in start.items() if isinstance(value, float)]
        self._wholes = [name for name in start if name not in self._reals]
        self._best, self._best_score = start, -math.inf
        self._scores: dict[str, float] = {}

    def run(self) -> Asking:
        start = self._best
        # On a slow network the paper's block can outlast the run, so that all trials score alike.
        block = start.get("block", 0)
        shorter = _SHORTER_BLOCK / block if block > _LONG_BLOCK else 1
        coarse = itertools.product((shorter * each for each in _WHOLE_FACTORS), _REAL_FACTORS)
        grid = [self._factors([*start], real, whole) for whole, real in coarse]
        if "gossip_steps" in start and "block" in start:  # shortening the block limits it already
            grid = [factors | {"gossip_steps": 1} for factors in grid]
        yield from self._try([_moved(start, factors) for factors in grid])
        directions = [[name] for name in (*self._reals, *self._wholes)]
        if self._reals and self._wholes:
            # A longer block needs a larger h, so the two also move together.
            directions.append([*self._reals, self._wholes[0]])
        for cycle in range(self._trials):
            for (real, whole), names in itertools.product(_PASSES, directions):
                if len(self._scores) == self._trials:
                    return
                stretch = 1 + cycle / 7  # so that a further cycle tries new values
                factors = self._factors(names, real * stretch, whole * stretch)
                yield from self._line_search(factors)

    def _factors(self, names: list[str], real: float, whole: float) -> dict[str, float]:
        return {name: real if name in self._reals else whole for name in names}

    def _line_search(self, factors: dict[str, float]) -> Asking:
        """Try one step each way, and go on for as long as the outermost value is the best."""
        start = self._best
        if [*factors] == ["gossip_steps"]:
            start = _within_block(start)
        ways = [factors, {name: 1 / factor for name, factor in factors.items()}]
        ends = [_moved(start, way) for way in ways]
        yield from self._try(ends)
        for way, end in zip(ways, ends, strict=True):
            while self._best is end:
                end = _moved(end, way)
                yield from self._try([end])

    def _try(self, points: list[Values]) -> Asking:
        """Score those of the points that are new, and move to the best if it is a gain."""
        new: dict[str, tuple[Values, Values]] = {}
        for point in points:
            values = self._accepted(point)
            has_room = len(self._scores) + len(new) < self._trials
            if values and has_room and in_words(values) not in self._scores:
                new.setdefault(in_words(values), (point, values))
        if not new:
            return
        scores = yield [values for _, values in new.values()]
        for (name, (point, _)), score in zip(new.items(), scores, strict=True):
            self._scores[name] = score
            if score > self._best_score + _LEAST_GAIN:
                self._best, self._best_score = point, score

    def _accepted(self, point: Values) -> Values | None:
        """The point or a neighbour that the algorithm accepts: a block may have to be even."""
        nearby = [point, *(point | {name: point[name] + 1} for name in self._wholes)]
        return next(filter(self._accepts, map(_within_block, nearby)), None)


def _moved(point: Values, factors: dict[str, float]) -> Values:
    moved = dict(point)
    for name, factor in factors.items():
        moved[name] = scaled(point[name], factor)
        if isinstance(point[name], int) and moved[name] == point[name] and factor != 1:
            moved[name] = max(1, point[name] + (1 if factor > 1 else -1))
    return moved


def _within_block(point: Values) -> Values:
    """A block has at most one step of gossip in each of its rounds."""
    if "block" in point and "gossip_steps" in point:
        return point | {"gossip_steps": min(point["block"], point["gossip_steps"])}
    return point
