"""The interface between a run's driver and the backend that plays its rounds."""

from collections.abc import Collection
from typing import Literal, Protocol

from subgossip_core.engine.environment import Environment
from subgossip_core.engine.messages import Batch, Outcome, Snapshot
from subgossip_core.errors import RunError


class HostLost(Exception):
    """An agent process was lost. The run can go on after a rollback to its last checkpoint."""


class Stalled(RunError):
    """The run has made no progress within its timeout. It stops, and can be resumed."""


class Reporter(Protocol):
    """The part of a live run through which a backend tells users what is happening."""

    def log(self, kind: str, text: str) -> None: ...

    def set_status(self, status: Literal["waiting"], message: str) -> None: ...


class Backend(Protocol):
    """Whatever plays a run's rounds for the driver: agent processes, or the simulator."""

    @property
    def batch_rounds(self) -> int:
        """How many rounds the hosts should play between two barriers."""

    async def wait_for_hosts(self) -> None:
        """Wait until there are enough processes."""

    async def assign(self, environment: Environment, epoch: int, states: list[bytes]) -> None:
        """Give each process its learners, restored from that process's entry in `states`."""

    async def play(self, batches: list[Batch]) -> list[Outcome]: ...

    async def snapshot(self, with_state: bool) -> list[Snapshot]: ...

    def release(self) -> None: ...


class Spawner(Protocol):
    """Starts agent processes for a coordinator, so that the user need not."""

    def supply(self, needed: int, present: Collection[str]) -> int:
        """Start agent processes until there are `needed`, and return how many were started.

        `present` holds the instance ids of the processes that have already registered.
        """

    def close(self) -> None:
        """End every agent that was started."""
