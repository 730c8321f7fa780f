"""What a run's driver needs from those who play its rounds."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Protocol

from subgossip_core.engine.environment import Environment
from subgossip_core.engine.messages import Batch, Outcome, Snapshot
from subgossip_core.errors import RunError


class Death(Exception):
    """An agent process was lost. The run can go on after a rollback to its last checkpoint."""


class Stalled(RunError):
    """Nothing has moved for too long. The run can be resumed."""


@dataclass(frozen=True)
class Watchers:
    """Callbacks with which a backend tells those who watch a run what is happening."""

    log: Callable[[str, str], None]  # an event's kind and text
    waiting: Callable[[str], None]  # for whom


class Backend(Protocol):
    """Whatever plays a run's rounds for the driver: agent processes, or the simulator."""

    @property
    def batch_rounds(self) -> int:
        """How many rounds to open at a barrier."""

    async def gather(self) -> None:
        """Wait until there are enough processes."""

    async def assign(self, run: Environment, epoch: int, states: list[bytes]) -> None:
        """Give each process its learners, in these states."""

    async def play(self, batches: list[Batch]) -> list[Outcome]: ...

    async def snapshot(self, with_state: bool) -> list[Snapshot]: ...

    def release(self) -> None: ...


class Spawner(Protocol):
    """Starts agent processes for a coordinator, so that the user need not."""

    def supply(self, needed: int, present: Collection[str]) -> int:
        """Start agents towards `needed`, given the instances that have registered. How many?"""

    def close(self) -> None:
        """End every agent that was started."""
