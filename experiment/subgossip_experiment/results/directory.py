"""The files of a run directory, and the lock that gives it to one process at a time."""

import fcntl
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from subgossip_core.errors import InputError, RunError
from subgossip_core.faults.fault import Fault
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.results.formats import PROBLEM, SUMMARY, check_number, unpack_problem
from subgossip_experiment.results.summary import Summary
from subgossip_readers import yaml_text


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a reader or a crash never finds half of it."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise RunError(f"{path} cannot be written: {error.strerror}.") from None


def lock_folder(path: Path) -> int:
    """A handle that keeps the folder to this process until it is closed, or the process ends."""
    handle = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        raise InputError(f"{path} is in use by another process. Stop that first.") from None
    return handle


def experiment_text(problem: BuiltExperiment, faults: list[Fault]) -> str:
    """The experiment with every default filled in, and its faults as they now stand."""
    written = [fault.written() for fault in faults if fault.first <= fault.last]
    return yaml_text.dump(problem.experiment.plain() | {"faults": written})


class RunDirectory:
    """The folder of one run. Any process may read it, and the one with its lock may write."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock: int | None = None

    @classmethod
    def create(cls, path: Path) -> "RunDirectory":
        """A new or empty folder, locked."""
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path} cannot be made: {error.strerror}. Choose another.") from None
        directory = cls(path)
        directory.lock()
        if any(path.iterdir()):
            directory.unlock()
            raise InputError(
                f"{path} already holds files, and is never overwritten. Choose another folder, "
                f"or go on with a run in it: subgossip resume {path}"
            )
        return directory

    def lock(self) -> None:
        """Until `unlock`, or the end of this process however it ends."""
        with self._reading(self.path):
            self._lock = lock_folder(self.path)

    def unlock(self) -> None:
        if self._lock is not None:
            fcntl.flock(self._lock, fcntl.LOCK_UN)  # a forked child has a copy of the descriptor
            os.close(self._lock)
            self._lock = None

    def write(self, name: str, content: bytes) -> None:
        write_whole(self.path / name, content)

    def write_summary(self, summary: Summary) -> None:
        self.write(SUMMARY, summary.model_dump_json().encode() + b"\n")

    def summary(self) -> Summary:
        path = self.path / SUMMARY
        with self._reading(path):
            plain = json.loads(path.read_bytes())
            check_number(plain["format"], path)
            return Summary.model_validate(plain)

    def problem(self, file: str = PROBLEM) -> BuiltExperiment:
        """Under the name in the summary, which is where a renaming is kept."""
        path = self.path / file
        with self._reading(path):
            return unpack_problem(path.read_bytes()).named(self.summary().name)

    @contextmanager
    def _reading(self, path: Path) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"{self.path} is not a run directory: {path} is missing. Check the name."
            ) from None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(f"{path} is damaged. Restore it from a copy.") from None
