"""Agent processes on this machine: starting them, and replacing those that die or freeze."""

import json
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

# A thread for each core in every process would only make them wait for each other.
LEAN_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "GRPC_VERBOSITY": "NONE",
}
_START_S, _START_EACH_S = 10.0, 1.5  # the time to register, before another is started
_GIVE_UP_S = 120  # after which one that is overdue is ended
_RETURN_S = 1.5  # the same, for one that has lost its stream


@dataclass
class _Child:
    """An agent process that was started here, and the time by which it should register."""

    process: subprocess.Popen[bytes]
    expected_by: float
    is_present: bool = False


class Supervisor:
    """Keeps enough agent processes alive on this machine for the current run.

    A process that is late to register is replaced, and killed if it stays away.
    """

    def __init__(self, coordinator: str, host: str, token: str, tls: str | None) -> None:
        self._settings = {"coordinator": coordinator, "host": host, "token": token, "tls": tls}
        self._children: dict[str, _Child] = {}

    def supply(self, needed: int, present: Collection[str]) -> int:
        now, coming = time.monotonic(), 0
        for instance, child in list(self._children.items()):
            if child.process.poll() is not None:
                self._end(self._children.pop(instance))
                continue
            if child.is_present and instance not in present:
                child.expected_by = now + _RETURN_S
            child.is_present = instance in present
            if not child.is_present and now > child.expected_by + _GIVE_UP_S:
                child.process.kill()
            coming += not child.is_present and now < child.expected_by
        lacking = max(0, needed - len(present) - coming)
        for _ in range(lacking):
            self._start(now + _START_S + _START_EACH_S * lacking)
        return lacking

    def _start(self, expected_by: float) -> None:
        instance = secrets.token_hex(8)
        # Away from the terminal, so that Ctrl-C does not end it before the last checkpoint.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "subgossip_agent"],
            stdin=subprocess.PIPE,
            env=os.environ | LEAN_ENVIRONMENT,
            start_new_session=True,
            bufsize=0,
        )
        self._children[instance] = _Child(process, expected_by)
        settings = self._settings | {"instance": instance, "path": [*map(str, sys.path)]}
        if process.stdin:
            with suppress(BrokenPipeError):
                process.stdin.write(json.dumps(settings).encode() + b"\n")

    def close(self) -> None:
        for child in self._children.values():
            child.process.kill()
        while self._children:
            self._end(self._children.popitem()[1])

    @staticmethod
    def _end(child: _Child) -> None:
        if child.process.stdin:
            child.process.stdin.close()
        child.process.wait()
