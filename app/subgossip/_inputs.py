"""From what a Python caller gives to an experiment, with its arrays, frames and graphs."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from subgossip_core.errors import InputError
from subgossip_experiment.schema.source import DATA_KEYS, Source
from subgossip_experiment.schema.validation import refuse_deep_nesting, tidy
from subgossip_readers.files import Files

Experiment = str | os.PathLike[str] | Mapping[str, Any] | None
_SITE_PATHS = "items", "labels", "data", "state", "tls"


def source_of(experiment: Experiment, settings: Mapping[str, Any]) -> Source:
    memory: dict[str, Any] = {}
    for given in (experiment, *settings.values()):
        refuse_deep_nesting(given)
    if isinstance(experiment, Mapping):
        source = Source(tidy(_plain(experiment, "", memory)), Files(Path.cwd()))
    elif isinstance(experiment, str | os.PathLike | None):
        source = Source.of_file(None if experiment is None else Path(experiment))
    else:
        raise InputError(
            f"the experiment is a {type(experiment).__name__}. Give a dict or a file's path, "
            "and pass data as data=."
        )
    source = source.setting({key: _plain(value, key, memory) for key, value in settings.items()})
    return replace(source, files=replace(source.files, memory=memory))


def site_source_of(file: Path | None, keys: Mapping[str, Any]) -> Source:
    """A path that is given in Python starts at the working folder, even beside a file."""
    from subgossip_site.config.items import labels_of

    memory: dict[str, Any] = {}
    source, plain = Source.of_file(file), {}
    for key, value in keys.items():
        is_path = key in _SITE_PATHS and isinstance(value, str) and value
        if key in _SITE_PATHS and (hasattr(value, "columns") or getattr(value, "ndim", 0) > 1):
            memory[f"python:{key}"], plain[key] = value, f"python:{key}"
        elif key == "items" and not (is_path or isinstance(value, os.PathLike | int | None)):
            memory["python:items"], plain[key] = labels_of(value), "python:items"
        else:
            refuse_deep_nesting(value)
            plain[key] = _plain(Path(value).expanduser() if is_path else value, key, memory)
    source = source.setting(plain)
    if file is None:
        source = replace(source, name="the site", overridden=frozenset())
    return replace(source, files=replace(source.files, memory=memory))


def _plain(value: Any, key: str, memory: dict[str, Any]) -> Any:
    """What YAML could hold. Data is put in `memory`, and known by its name there."""
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    if isinstance(value, type):
        if "<locals>" in value.__qualname__:
            raise InputError(f"{value.__name__} is defined inside a function. Move it out.")
        return f"{value.__module__}:{value.__qualname__}"
    if isinstance(value, Mapping) and not hasattr(value, "shape"):
        prefix = f"{key}." if key else ""
        return {name: _plain(part, f"{prefix}{name}", memory) for name, part in value.items()}
    if isinstance(value, list | tuple) and key.lower() == "reward.data":
        return [_listed_data(part, place, memory) for place, part in enumerate(value)]
    if isinstance(value, list | tuple | range):
        return [_plain(part, f"{key}[]", memory) for part in value]
    if key.lower() in DATA_KEYS and not isinstance(value, str | None):
        memory[f"python:{key}"] = value
        return f"python:{key}"
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _listed_data(value: Any, place: int, memory: dict[str, Any]) -> Any:
    """One agent's data. What is neither a path nor a table or graph is left to be refused."""
    if not any(hasattr(value, sign) for sign in ("shape", "columns", "adj")):
        return _plain(value, "reward.data[]", memory)
    memory[name := f"python:reward.data[{place}]"] = value
    return name
