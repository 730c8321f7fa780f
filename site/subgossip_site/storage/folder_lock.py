"""The lock that keeps a site's folder to one process, and that a forked child does not keep."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from subgossip_core.errors import InputError
from subgossip_experiment.results.directory import lock_folder

_held: dict[int, Path] = {}  # by descriptor
_open_at_fork: set[Path] = set()


def _leave_to_parent() -> None:
    """A child's copy of a descriptor would keep the lock after the parent was killed."""
    while _held:
        descriptor, folder = _held.popitem()
        os.close(descriptor)
        _open_at_fork.add(folder)


os.register_at_fork(after_in_child=_leave_to_parent)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and keep other processes and other sites out of it."""
    descriptor = _take(folder)
    _held[descriptor] = folder.resolve()
    try:
        yield
    finally:
        if _held.pop(descriptor, None):  # in a forked child, it is already closed
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # a new child may not have closed its copy yet
            os.close(descriptor)


def _take(folder: Path) -> int:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if folder.resolve() not in _open_at_fork:
            return lock_folder(folder)
    except InputError:
        raise InputError(
            f"{folder} is in use by another process, or by a Site that was not closed. "
            "Stop that first."
        ) from None
    except OSError as error:
        raise InputError(
            f"the state folder {folder} cannot be used: {error.strerror}. Set state to another one."
        ) from None
    # The child has a copy of SQLite's record of its locks on that file, but not the locks.
    raise InputError(
        f"{folder} was in use by the parent when this process was forked, and SQLite cannot share "
        "a database across a fork. Close the site before the fork, or name another folder in state."
    )
