"""Users' requests to pause a run, stop it, or limit its pace (rounds per second)."""

import asyncio
from contextlib import suppress

_PACED_BARRIERS_PER_S = 10


class Controls:
    """Holds requests to pause, stop or slow a run, which the driver applies between barriers."""

    def __init__(self, pace: float | None, paused: bool) -> None:
        self.pace, self.paused = pace, paused
        self.stopping = asyncio.Event()
        self._changed = asyncio.Event()
        self._last_due = 0.0
        self._last_rounds = 0

    @property
    def interrupted(self) -> bool:
        return self.paused or self.stopping.is_set()

    def pause(self, paused: bool) -> None:
        self.paused = paused
        self._changed.set()

    def stop(self) -> None:
        self.stopping.set()
        self._changed.set()

    def set_pace(self, pace: float | None) -> None:
        self.pace = pace
        self._last_rounds = 0  # rounds begun at the old pace do not delay the next ones
        self._changed.set()

    async def wait_while_paused(self) -> None:
        while self.paused and not self.stopping.is_set():
            await self._wait(None)

    async def allowance(self, most: int) -> int:
        """Wait until the pace allows more rounds. Return how many, or 0 on a pause or stop."""
        clock = asyncio.get_running_loop().time
        while self.pace and not self.interrupted:
            due = self._last_due + self._last_rounds / self.pace
            if clock() >= due:
                # Time lost to a slow round is made up, but not the time of a long pause.
                self._last_due = due if clock() < due + 0.5 else clock()
                self._last_rounds = min(most, max(1, int(self.pace / _PACED_BARRIERS_PER_S)))
                return self._last_rounds
            await self._wait(due - clock())
        return 0 if self.interrupted else most

    async def _wait(self, seconds: float | None) -> None:
        self._changed.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._changed.wait()
