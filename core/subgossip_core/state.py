"""Checkpoints without pickle: an object's state is its public arrays and numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

State = dict[str, Any]


class Stateful:
    """An object whose public attributes are saved at a checkpoint and put back at a rollback.

    Arrays, numbers, other stateful objects and lists of those are saved. Settings and caches
    are of another type, or have a name that starts with an underscore.
    """


def _attributes(owner: Stateful, path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in vars(owner).items():
        if name.startswith("_"):
            continue
        if isinstance(value, np.ndarray | np.generic | int | float):
            yield path + name, value
        elif isinstance(value, Stateful):
            yield from _attributes(value, f"{path}{name}.")
        elif isinstance(value, list):
            for index, part in enumerate(value):
                if isinstance(part, Stateful):
                    yield from _attributes(part, f"{path}{name}.{index}.")


def capture(owner: Stateful) -> State:
    """The state by dotted name. It shares its arrays with `owner`."""
    return dict(_attributes(owner))


def restore(owner: Stateful, state: State) -> None:
    """Put captured state into an object that was built with the same settings."""
    for path, value in state.items():
        *steps, name = path.split(".")
        part: Any = owner
        for step in steps:
            part = part[int(step)] if isinstance(part, list) else getattr(part, step)
        setattr(part, name, value)
