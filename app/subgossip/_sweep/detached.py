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
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from subgossip._launch import LEAN_ENVIRONMENT
from subgossip._sweep.cell import Cell
from subgossip_core.errors import InputError, RunError

_EXIT_WITHIN_S = 10


def run_detached(
    cells: list[Cell], files: dict[str, Path], workers: int, scheduler: str | None
) -> Iterator[tuple[Cell, dict[str, Any]]]:
    """Do what `cluster.run_cells` does, in a child interpreter."""
    reading, writing = os.pipe()
    command = [sys.executable, "-P", "-m", __name__, str(writing)]
    path = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    with os.fdopen(reading, "rb") as outcomes:
        with os.fdopen(writing, "wb"):
            child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                env=LEAN_ENVIRONMENT | dict(os.environ) | path,
                pass_fds=[writing],
                start_new_session=True,  # so that Ctrl-C reaches it once, from here
            )
        try:
            assert child.stdin
            with child.stdin:
                pickle.dump((cells, files, workers, scheduler), child.stdin)
            for _ in cells:
                if isinstance(result := pickle.load(outcomes), str):
                    raise InputError(result)
                yield result
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise RunError("the sweep's cluster ended early. Run the sweep again.") from None
        except (KeyboardInterrupt, GeneratorExit):
            child.send_signal(signal.SIGINT)
            raise
        finally:
            with suppress(subprocess.TimeoutExpired):
                child.wait(_EXIT_WITHIN_S)
            child.kill()
            child.wait()


def _serve(descriptor: int) -> None:
    from subgossip._sweep.cluster import run_cells

    os.set_inheritable(descriptor, False)
    with suppress(KeyboardInterrupt, BrokenPipeError), os.fdopen(descriptor, "wb") as outcomes:
        try:
            with closing(run_cells(*pickle.load(sys.stdin.buffer))) as finishing:
                for result in finishing:
                    pickle.dump(result, outcomes)
                    outcomes.flush()
        except InputError as error:
            pickle.dump(str(error), outcomes)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
