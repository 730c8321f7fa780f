"""Changes a run's store, problem and summary atomically, even if the process is killed.

The new problem is first written beside the old. The store's transaction commits the change, and
keeps the new summary in a note. While that note exists, readers use it, and a writer first finishes
the change with `settle`.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from subgossip_core.errors import InputError
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.results.directory import RunDirectory, experiment_text
from subgossip_experiment.results.formats import EXPERIMENT, PROBLEM, pack_problem
from subgossip_experiment.results.store import Store
from subgossip_experiment.results.summary import Summary

_NOTE, NEXT_PROBLEM = "next summary", ".next-problem.npz"


@contextmanager
def replacing(
    directory: RunDirectory, store: Store, problem: BuiltExperiment, summary: Summary
) -> Iterator[None]:
    """Commit the body's changes to the store together with a new problem and summary.

    The caller must hold the directory's lock.
    """
    directory.write(NEXT_PROBLEM, pack_problem(problem))
    with store.transaction():
        yield
        store.put_note(_NOTE, summary.model_dump_json())
    settle(directory, store)


def settle(directory: RunDirectory, store: Store) -> None:
    """Finish a change that was committed, or remove the file of one that was not."""
    waiting = directory.path / NEXT_PROBLEM
    if (text := store.note(_NOTE)) is not None:
        directory.write_summary(Summary.model_validate_json(text))
        if waiting.exists():
            waiting.replace(directory.path / PROBLEM)
        experiment = experiment_text(directory.problem(), store.faults()[0])
        directory.write(EXPERIMENT, experiment.encode())
        store.drop_note(_NOTE)
    elif waiting.exists():
        waiting.unlink()


def decided(directory: RunDirectory, store: Store) -> tuple[Summary, BuiltExperiment] | None:
    """The summary and problem of a committed but unfinished change, or None if there is none."""
    if (text := store.note(_NOTE)) is None:
        return None
    try:
        problem = directory.problem(NEXT_PROBLEM)
    except InputError:  # it has been moved into place
        problem = directory.problem()
    return Summary.model_validate_json(text), problem
