"""The simulator's backend: every learner in this process."""

import asyncio
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

from subgossip_core.engine.blockwise.host import host_for
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.messages import Batch, Outcome, Snapshot
from subgossip_core.errors import InputError, RunError

Result = TypeVar("Result")

_BATCH_S, _MOST_ROUNDS = 0.1, 512


class SimulatorBackend:
    """Plays a run with every learner in the coordinator's own process."""

    def __init__(self, thread: Executor) -> None:
        """`thread` is the scorer's thread. Sharing it is faster than competing for the GIL."""
        self._thread = thread
        self.batch_rounds = 8

    async def wait_for_hosts(self) -> None:
        """Return at once, since the simulator needs no other process."""

    async def assign(self, environment: Environment, epoch: int, states: list[bytes]) -> None:
        self._host = await self._call(lambda: host_for(environment.assignment(0), states[0]))

    async def play(self, batches: list[Batch]) -> list[Outcome]:
        return [await self._call(lambda: self._play(batches[0]))]

    def _play(self, batch: Batch) -> Outcome:
        began = time.monotonic()
        outcome = self._host.play_alone(batch)
        rate = len(outcome.shown) / (time.monotonic() - began)
        self.batch_rounds = min(_MOST_ROUNDS, 1 + int(rate * _BATCH_S))
        return outcome

    async def snapshot(self, with_state: bool) -> list[Snapshot]:
        return [await self._call(lambda: self._host.snapshot(with_state))]

    def release(self) -> None:
        """Do nothing, since the simulator holds no other process."""

    async def _call(self, work: Callable[[], Result]) -> Result:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, work)
        except (InputError, RunError):
            raise
        except Exception:
            cause = traceback.format_exc()
            raise RunError(f"the simulator, which holds every agent, raised:\n{cause}") from None
