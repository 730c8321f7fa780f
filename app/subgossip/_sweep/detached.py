"""A Dask cluster in an interpreter of its own, for callers in Python.

Dask's workers import the main script again, which would start the sweep again in each. Here the
main script is this file, and the caller's event loop and logging are left alone.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from subgossip._launch import LEAN_ENVIRONMENT
from subgossip._sweep.cell import Cell
from subgossip_core.errors import InputError, RunError

_EXIT_WITHIN_S = 10


class DetachedCluster:
    """Does what `cluster.Cluster` does, in a child interpreter that ends when `stack` is closed."""

    def __init__(
        self, stack: ExitStack, files: dict[str, Path], workers: int, scheduler: str | None
    ) -> None:
        reading, writing = os.pipe()
        command = [sys.executable, "-P", "-m", __name__, str(writing)]
        path = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        self._outcomes = stack.enter_context(os.fdopen(reading, "rb"))
        with os.fdopen(writing, "wb"):
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                env=LEAN_ENVIRONMENT | dict(os.environ) | path,
                pass_fds=[writing],
                start_new_session=True,  # so that Ctrl-C reaches it once, from here
            )
        self._arguments, self._is_busy = (files, workers, scheduler), False
        stack.callback(self._close)

    def run(self, cells: list[Cell]) -> Iterator[tuple[Cell, dict[str, Any]]]:
        assert self._child.stdin
        self._is_busy = True
        try:
            pickle.dump((self._arguments, cells), self._child.stdin)
            self._child.stdin.flush()
            for _ in cells:
                if isinstance(result := pickle.load(self._outcomes), str):
                    self._is_busy = False
                    raise InputError(result)
                yield result
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise RunError("the sweep's cluster ended early. Run the sweep again.") from None
        self._is_busy = False

    def _close(self) -> None:
        assert self._child.stdin
        if self._is_busy:
            self._child.send_signal(signal.SIGINT)
        with suppress(BrokenPipeError):
            self._child.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(_EXIT_WITHIN_S)
        self._child.kill()
        self._child.wait()


def _serve(descriptor: int) -> None:
    """Run each list of cells that arrives on standard input, until that is closed."""
    from subgossip._sweep.cluster import Cluster

    os.set_inheritable(descriptor, False)
    endings = KeyboardInterrupt, BrokenPipeError, EOFError
    with suppress(*endings), os.fdopen(descriptor, "wb") as outcomes, ExitStack() as stack:
        arguments, cells = pickle.load(sys.stdin.buffer)
        try:
            cluster = Cluster(stack, *arguments)
        except InputError as error:
            pickle.dump(str(error), outcomes)
            return
        while True:
            for result in cluster.run(cells):
                pickle.dump(result, outcomes)
                outcomes.flush()
            _, cells = pickle.load(sys.stdin.buffer)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
