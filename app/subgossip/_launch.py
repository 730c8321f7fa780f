"""Starting several agent processes for the price of one.

An agent spends most of its start on imports. So on Linux one interpreter does them, and forks the
other agents before gRPC has any state. They become children of this process, like the first.
"""

import ctypes
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any, ClassVar

# A thread for each core in every process would only make them wait for each other.
LEAN_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "GRPC_VERBOSITY": "NONE",
}
_PR_SET_CHILD_SUBREAPER = 36


def _adopt_orphans(adopt: bool) -> bool:
    """Ask to inherit descendants whose parent exits. False where the system cannot."""
    if sys.platform != "linux":
        return False
    return bool(ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, int(adopt), 0, 0, 0) == 0)


def launch(instances: list[str], settings: dict[str, Any]) -> list["Launch"]:
    """Start an agent for each instance."""
    if len(instances) > 1 and _adopt_orphans(True):
        return [Launch(instances, settings)]
    return [Launch([instance], settings) for instance in instances]


class Launch:
    """One interpreter, and the agents that it becomes. They live until it is closed."""

    _forking: ClassVar[set["Launch"]] = set()

    def __init__(self, instances: list[str], settings: dict[str, Any]) -> None:
        self.instances = instances
        self._news, told = os.pipe()  # on which the forked agents' process ids come
        os.set_blocking(self._news, False)
        # Away from the terminal, so that Ctrl-C does not end it before the last checkpoint.
        self._first = subprocess.Popen(
            [sys.executable, "-P", "-m", "subgossip_agent"],
            stdin=subprocess.PIPE,
            env=os.environ | LEAN_ENVIRONMENT,
            start_new_session=True,
            bufsize=0,
            pass_fds=[told],
        )
        os.close(told)
        self._pids = {instances[0]: self._first.pid}
        self._forking.add(self)
        own = {"instances": instances, "tell": told, "path": [*map(str, sys.path)]}
        if self._first.stdin:
            with suppress(BrokenPipeError):
                self._first.stdin.write(json.dumps(settings | own).encode() + b"\n")

    def _is_forking(self) -> bool:
        """The pipe ends once the forked agents are ours, or the interpreter has died."""
        with suppress(BlockingIOError):
            while self in self._forking:
                if lines := os.read(self._news, 1 << 16).decode().splitlines():
                    self._pids |= {name: int(pid) for name, pid in map(str.split, lines)}
                    continue
                os.close(self._news)
                self._forking.remove(self)
                if not self._forking:
                    _adopt_orphans(False)
        return self in self._forking

    def has_ended(self, instance: str) -> bool:
        if self._is_forking():
            return False
        if instance == self.instances[0]:
            return self._first.poll() is not None
        with suppress(ChildProcessError, KeyError):
            if os.waitpid(self._pids[instance], os.WNOHANG)[0] == 0:
                return False
        self._pids.pop(instance, None)
        return True

    def kill(self, instance: str) -> None:
        if not self.has_ended(instance):
            os.kill(self._pids.get(instance, self._first.pid), signal.SIGKILL)

    def close(self) -> None:
        """End them all, and wait until they are gone."""
        if self._first.stdin:
            self._first.stdin.close()
        self._first.kill()
        self._first.wait()
        if self._is_forking():
            os.set_blocking(self._news, True)
        for instance in self.instances:
            self.kill(instance)
        for pid in set(self._pids.values()) - {self._first.pid}:
            with suppress(ChildProcessError):
                os.waitpid(pid, 0)
