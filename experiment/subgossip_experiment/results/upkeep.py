"""Renames or deletes a stored run that is not running."""

import os
from contextlib import ExitStack, closing, suppress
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
    """Rename a stored run, and return its record under the new name."""
    with RunDirectory(path).locked() as directory:
        read_record(path)  # a damaged run is left as it is
        with closing(Store(path / STORE)) as store:
            settle(directory, store)
        directory.write_summary(directory.summary().model_copy(update={"name": name}))
        record = read_record(path)
        with suppress(RunError):  # it is only a copy
            directory.write(EXPERIMENT, experiment_text(record.problem, record.faults).encode())
        return record


def delete_run(path: Path) -> list[str]:
    """Delete the run's files, and its folder if that is then empty. Return the files left.

    Symbolic links are not followed: only the link itself is removed.
    """
    try:
        if path.is_symlink():
            path.unlink()
            return []
        return _delete_files(path) if path.exists() else []
    except OSError as error:
        raise RunError(f"{path} cannot be deleted: {error.strerror}.") from None


def _delete_files(path: Path) -> list[str]:
    with ExitStack() as stack:
        folder = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
        stack.callback(os.close, folder)
        stack.enter_context(RunDirectory(path).locked())
        for name in _OWN_FILES:
            with suppress(FileNotFoundError, IsADirectoryError):
                os.unlink(name, dir_fd=folder)
        others = sorted(other.name for other in path.iterdir())
        if not others:
            with suppress(OSError):  # it may be a mount point
                path.rmdir()
        return [os.fsencode(name).decode(errors="replace") for name in others]
