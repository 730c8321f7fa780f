"""Agent processes on this machine: starting them, and replacing those that die or freeze."""

import secrets
import time
from collections.abc import Collection
from dataclasses import dataclass

from subgossip._launch import Launch, launch

_START_S, _START_EACH_S = 10.0, 1.5  # the time to register, before another is started
_GIVE_UP_S = 120  # a process that is overdue by this long is killed
_RETURN_S = 1.5  # the time to register again after losing the connection


@dataclass
class _Child:
    """An agent process that was started here, and the time by which it should register."""

    launch: Launch
    expected_by: float
    is_present: bool = False


class Supervisor:
    """Keeps enough agent processes alive on this machine for the current run.

    A process that is late to register is replaced, and killed if it stays away.
    """

    def __init__(
        self, coordinator: str, host: str, token: str, tls: str | None, spare: Launch | None
    ) -> None:
        self._spare = spare
        self._settings = {"coordinator": coordinator, "host": host, "token": token, "tls": tls}
        self._children: dict[str, _Child] = {}

    def supply(self, needed: int, present: Collection[str]) -> int:
        """Start processes until `needed` are registered or expected. Return the number started."""
        now, coming = time.monotonic(), 0
        for instance, child in list(self._children.items()):
            if child.launch.has_ended(instance):
                del self._children[instance]
                if self._children.keys().isdisjoint(child.launch.instances):
                    child.launch.close()
                continue
            if child.is_present and instance not in present:
                child.expected_by = now + _RETURN_S
            child.is_present = instance in present
            if not child.is_present and now > child.expected_by + _GIVE_UP_S:
                child.launch.kill(instance)
            coming += not child.is_present and now < child.expected_by
        lacking = max(0, needed - len(present) - coming)
        expected_by = now + _START_S + _START_EACH_S * lacking
        instances = [secrets.token_hex(8) for _ in range(lacking)]
        for started in launch(instances, self._settings, self._spare):
            self._children |= {name: _Child(started, expected_by) for name in started.instances}
        return lacking

    def close(self) -> None:
        for started in {child.launch for child in self._children.values()}:
            started.close()
        self._children.clear()
