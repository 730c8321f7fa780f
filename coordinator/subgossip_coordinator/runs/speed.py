"""Measures a run's speed in rounds per second."""

import time


class Speed:
    """Measures rounds per second, overall and recently, excluding pauses and rollbacks."""

    def __init__(self) -> None:
        self._rounds, self._seconds = 0, 0.0
        self._since = time.monotonic()
        self.recent: float | None = None
        self._mark = (0, 0.0)

    def start(self) -> None:
        """Restart the clock, so that the time since the last `count` is left out."""
        self._since = time.monotonic()

    def count(self, rounds: int) -> None:
        now = time.monotonic()
        self._rounds += rounds
        self._seconds += now - self._since
        self._since = now
        if (seconds := self._seconds - self._mark[1]) > 2:
            self.recent = (self._rounds - self._mark[0]) / seconds
            self._mark = self._rounds, self._seconds

    @property
    def overall(self) -> float | None:
        return self._rounds / self._seconds if self._seconds else None
