"""Measures the real time of rounds over gRPC, and keeps them to `runtime.round_ms`."""

import asyncio
import time

import numpy as np

from subgossip_core.arrays import Floats

_PAUSE_S = 0.25  # a longer gap between batches is a pause or a rollback, and is not counted


class RoundTimer:
    """Times each batch of rounds, from its opening to its barrier.

    With a pace, a batch also waits for its tick. Ticks keep to one schedule, so that the errors of
    sleeping do not add up, and a slow batch is made up for by the next ones.
    """

    def __init__(self, round_ms: float | None) -> None:
        self._round_s = (round_ms or 0) / 1000
        self._began = self._tick = self._ended = -np.inf

    def start(self) -> None:
        now = time.monotonic()
        if self._round_s and now < self._ended + _PAUSE_S:
            self._began, self._tick = self._ended, max(self._tick, now - _PAUSE_S)
        else:
            self._began = self._tick = now

    async def finish(self, rounds: int) -> Floats:
        """Wait for the batch's last tick, if any. Returns the mean time for each round."""
        self._tick += rounds * self._round_s
        if (early := self._tick - time.monotonic()) > 0:
            await asyncio.sleep(early)
        self._ended = time.monotonic()
        return np.full(rounds, (self._ended - self._began) / rounds)
