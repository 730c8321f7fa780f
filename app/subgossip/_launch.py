"""Starts several agent processes while paying for their imports only once.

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
    """Set whether this process inherits orphaned descendants. Return False if unsupported."""
    if sys.platform != "linux":
        return False
    return bool(ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, int(adopt), 0, 0, 0) == 0)


def launch(
    instances: list[str], settings: dict[str, Any], spare: "Launch | None" = None
) -> list["Launch"]:
    """Start an agent for each instance, beginning with `spare` if that is still unused."""
    can_fork = len(instances) > 1 and _adopt_orphans(True)
    launches = []
    for some in [instances] if can_fork else [[instance] for instance in instances]:
        launches.append(spare if spare and spare.is_unused else Launch())
        launches[-1].become(some, settings)
    return launches


class Launch:
    """A Python interpreter that forks into agent processes, which run until `close`.

    It starts importing at once, so one that is created early is ready when it is needed.
    """

    _forking: ClassVar[set["Launch"]] = set()

    def __init__(self) -> None:
        self.instances: list[str] = []
        self.is_unused = True
        self._pids: dict[str, int] = {}
        self._pid_reader, self._pid_writer = os.pipe()  # carries the forked agents' process ids
        os.set_blocking(self._pid_reader, False)
        # Away from the terminal, so that Ctrl-C does not end it before the last checkpoint.
        self._first = subprocess.Popen(
            [sys.executable, "-P", "-m", "subgossip_agent"],
            stdin=subprocess.PIPE,
            env=os.environ | LEAN_ENVIRONMENT,
            start_new_session=True,
            bufsize=0,
            pass_fds=[self._pid_writer],
        )
        os.close(self._pid_writer)
        self._forking.add(self)

    def become(self, instances: list[str], settings: dict[str, Any]) -> None:
        """Tell the interpreter to run one agent process for each of `instances`."""
        self.instances, self.is_unused = instances, False
        self._pids[instances[0]] = self._first.pid
        own = {"instances": instances, "tell": self._pid_writer, "path": [*map(str, sys.path)]}
        if self._first.stdin:
            with suppress(BrokenPipeError):
                self._first.stdin.write(json.dumps(settings | own).encode() + b"\n")

    def _is_forking(self) -> bool:
        """Read the forked agents' process ids, and return whether more may still come."""
        with suppress(BlockingIOError):
            while self in self._forking:
                if lines := os.read(self._pid_reader, 1 << 16).decode().splitlines():
                    self._pids |= {name: int(pid) for name, pid in map(str.split, lines)}
                    continue
                os.close(self._pid_reader)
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
        """Kill the agent processes, and wait until they have exited."""
        self.is_unused = False
        if self._first.stdin:
            self._first.stdin.close()
        self._first.kill()
        self._first.wait()
        if self._is_forking():
            os.set_blocking(self._pid_reader, True)
            self._is_forking()
        for instance in self.instances:
            self.kill(instance)
        for pid in set(self._pids.values()) - {self._first.pid}:
            with suppress(ChildProcessError):
                os.waitpid(pid, 0)
        self.instances, self._pids = [], {}
