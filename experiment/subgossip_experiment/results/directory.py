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
    """Replace a file atomically, so that it is never half written, even after a crash."""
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


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be made: {error.strerror}. Choose another.") from None


def lock_folder(path: Path) -> int:
    """Lock a folder, and return a descriptor. The lock lasts until that is closed."""
    handle = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        raise InputError(f"{path} is in use by another process. Stop that process.") from None
    return handle


def experiment_text(problem: BuiltExperiment, faults: list[Fault]) -> str:
    """The text of experiment.yaml, with every default filled in and the current faults."""
    written = [fault.written() for fault in faults if fault.first <= fault.last]
    return yaml_text.dump(problem.experiment.plain() | {"faults": written})


class RunDirectory:
    """The folder of one run. Any process may read it, and the one with its lock may write."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock: int | None = None

    @classmethod
    def create(cls, path: Path) -> "RunDirectory":
        """Create and lock a run directory. The folder must be new or empty."""
        make_folder(path)
        directory = cls(path)
        directory.lock()
        if any(path.iterdir()):
            directory.unlock()
            raise InputError(
                f"{path} already holds files, and is never overwritten. Choose another folder, "
                f"or continue the run in it: subgossip resume {path}"
            )
        return directory

    def lock(self) -> None:
        """Take the exclusive lock, which lasts until `unlock` or the end of this process."""
        with self._reading(self.path):
            self._lock = lock_folder(self.path)

    @contextmanager
    def locked(self) -> Iterator["RunDirectory"]:
        self.lock()
        try:
            yield self
        finally:
            self.unlock()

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
        """Read the built experiment. Its name comes from the summary, which records renamings."""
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
