"""Prints a run's progress as lines where no bar can be drawn: in a pipe, a file or CI."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress

from subgossip_coordinator.runs.live import LiveRun
from subgossip_core.errors import printable

_FIRST_S, _EVERY_S = 3, 10


class ProgressLines:
    """Prints a plain line on standard error now and then, unless that is a terminal."""

    def __init__(self, live: LiveRun, clock: Callable[[], float] = time.monotonic) -> None:
        self._live, self._clock = live, clock
        self._due = clock() + _FIRST_S

    def print_if_due(self) -> None:
        if self._clock() < self._due or self._live.ended.is_set() or sys.stderr.isatty():
            return
        self._due = self._clock() + _EVERY_S
        with suppress(OSError):  # a reader that has left must not end the run
            print(printable(self._line()), file=sys.stderr, flush=True)

    def _line(self) -> str:
        live = self._live
        summary, speed = live.record().summary, live.speed.recent or live.speed.overall
        facts = []
        if live.status != "running" or live.message:
            facts.append((live.message or live.status).partition("\n")[0].rstrip("."))
        elif speed:
            facts.append(f"{speed:,.{0 if speed >= 10 else 1}f} rounds a second")
        if summary.mean_reward_ratio is not None:
            facts.append(f"mean reward ratio {summary.mean_reward_ratio:.3f} so far")
        where = f"Round {summary.rounds:,} of {summary.planned_rounds:,}"
        return f"{where}: {', '.join(facts) or 'starting'}."
