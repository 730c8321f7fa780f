"""Names the files of a list in `reward.data`, and assigns each file to an agent."""

from collections import Counter
from pathlib import Path, PurePath

import numpy as np

from subgossip_core.arrays import Indices
from subgossip_core.errors import InputError, blaming, listing, plural
from subgossip_readers.files import Files
from subgossip_readers.notes import Notes


def _stem(path: PurePath) -> str:
    return PurePath(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def telling_parts(paths: list[Path]) -> list[PurePath]:
    """Each file's name, with enough parent folders to tell it from files of the same stem."""
    folders: dict[str, set[Path]] = {}
    for path in paths:
        folders.setdefault(_stem(path), set()).add(path.parent)
    depths = {stem: _distinguishing_depth(own) for stem, own in folders.items()}
    return [PurePath(*path.parts[1:][-1 - depths[_stem(path)] :]) for path in paths]


def _distinguishing_depth(folders: set[Path]) -> int:
    depth = 0
    while len({folder.parts[::-1][:depth] for folder in folders}) < len(folders):
        depth += 1
    return depth


def agent_names(data: str | list[str] | None, files: Files) -> list[str] | None:
    """The agent name for each file of a list in `reward.data`, or None if it is not a list.

    A file is named by its stem, and an object that was given in Python by its position.
    """
    if not isinstance(data, list):
        return None
    paths: dict[Path, int] = {}
    for place, name in enumerate(data):
        if name not in files.memory:
            with blaming("data", place):
                if paths.setdefault(files.path(name), place) != place:
                    raise InputError(f"reward.data lists {name} twice. Remove one.")
    short = [str(place) for place in range(len(data))]
    full = list(short)
    for place, part in zip(paths.values(), telling_parts(list(paths)), strict=True):
        short[place], full[place] = (part.parent / _stem(part)).as_posix(), part.as_posix()
    counts = Counter(short)
    return [name if counts[name] == 1 else other for name, other in zip(short, full, strict=True)]


def homes_of(names: list[str], agents: list[str], notes: Notes) -> Indices:
    """The id of the agent that gets each file.

    Files go to the agents of the same name. If no name matches and there are as many files as
    agents, they are assigned in order, with a warning.
    """
    places = {name: agent for agent, name in enumerate(agents)}
    unknown = [name for name in names if name not in places]
    if not unknown:
        return np.array([places[name] for name in names])
    if len(unknown) < len(names) or len(names) != len(agents):
        raise InputError(
            f"reward.data has {plural(len(names), 'file')}, but the network has no agent called "
            f"{listing(unknown)}. It has {plural(len(agents), 'agent')}: {listing(agents)}. "
            "Name each file after its agent."
        )
    pairs = (f"{name} to agent {agent}" for name, agent in zip(names, agents, strict=True))
    notes.warnings.append(
        f"no file is named after an agent, so files are assigned in order: {listing(pairs)}."
    )
    return np.arange(len(names))
