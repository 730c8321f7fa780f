"""Renaming and deleting a run that no process is playing."""

import os
from contextlib import closing, suppress
from pathlib import Path

from subgossip_core.errors import RunError
from subgossip_experiment.results.directory import RunDirectory, experiment_text
from subgossip_experiment.results.formats import EXPERIMENT, PROBLEM, REPORT, STORE, SUMMARY
from subgossip_experiment.results.pending import NEXT_PROBLEM, settle
from subgossip_experiment.results.record import RunRecord, read_record
from subgossip_experiment.results.store import Store

_WRITTEN_WHOLE = (NEXT_PROBLEM, REPORT, EXPERIMENT, PROBLEM, SUMMARY)
# The summary goes last: while it is there the run is listed, and can be deleted again.
_OWN_FILES = (
    *(f".{name}.part" for name in _WRITTEN_WHOLE),
    *(STORE + ending for ending in ("-wal", "-shm", "-journal", "")),
    *_WRITTEN_WHOLE,
)


def rename_run(path: Path, name: str | None) -> RunRecord:
    """Returns the run under its new name."""
    directory = RunDirectory(path)
    directory.lock()
    try:
        read_record(path)  # a damaged run is left as it is
        with closing(Store(path / STORE)) as store:
            settle(directory, store)
        directory.write_summary(directory.summary().model_copy(update={"name": name}))
        record = read_record(path)
        with suppress(RunError):  # it is only a copy
            directory.write(EXPERIMENT, experiment_text(record.problem, record.faults).encode())
        return record
    finally:
        directory.unlock()


def delete_run(path: Path) -> list[str]:
    """Remove the run's own files, and its folder if that empties it. Returns what else it holds.

    No link is followed: of a folder or a file that is a link, only the link goes.
    """
    try:
        if path.is_symlink():
            path.unlink()
            return []
        return _empty(path) if path.exists() else []
    except OSError as error:
        raise RunError(f"{path} cannot be deleted: {error.strerror}.") from None


def _empty(path: Path) -> list[str]:
    directory = RunDirectory(path)
    folder = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        directory.lock()
        for name in _OWN_FILES:
            with suppress(FileNotFoundError, IsADirectoryError):
                os.unlink(name, dir_fd=folder)
        others = sorted(other.name for other in path.iterdir())
        if not others:
            with suppress(OSError):  # it may be a mount point
                path.rmdir()
        return [os.fsencode(name).decode(errors="replace") for name in others]
    finally:
        directory.unlock()
        os.close(folder)
