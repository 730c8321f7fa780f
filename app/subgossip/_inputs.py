"""Turns a Python caller's arguments, including arrays, frames and graphs, into a `Source`."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from subgossip_core.errors import InputError
from subgossip_experiment.schema.source import DATA_KEYS, Source
from subgossip_readers.files import Files
from subgossip_readers.validation import refuse_deep_nesting

Experiment = str | os.PathLike[str] | Mapping[str, Any] | None
_SITE_PATHS = "items", "labels", "data", "state", "tls"
_SCHEDULED_GRAPH = re.compile(r"network\.schedule(\[\d+\]|\.\d+)(\.file)?", re.IGNORECASE)


def source_of(experiment: Experiment, settings: Mapping[str, Any]) -> Source:
    memory: dict[str, Any] = {}
    for given in (experiment, *settings.values()):
        refuse_deep_nesting(given)
    if isinstance(experiment, Mapping):
        source = Source(Source.tidy(_plain(experiment, "", memory)), Files(Path.cwd()))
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
    """A site's `Source`. Paths in `keys` are relative to the working folder, not to `file`."""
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
    """Convert a value to plain YAML data. A data object goes into `memory`, and its name stays."""
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    if isinstance(value, type):
        if "<locals>" in value.__qualname__:
            raise InputError(
                f"{value.__name__} is defined inside a function. Move it to the top level of its "
                "module."
            )
        return f"{value.__module__}:{value.__qualname__}"
    if isinstance(value, Mapping) and not hasattr(value, "shape"):
        prefix = f"{key}." if key else ""
        return {name: _plain(part, f"{prefix}{name}", memory) for name, part in value.items()}
    if isinstance(value, list | tuple) and key.lower() == "reward.data":
        return [_listed_data(part, place, memory) for place, part in enumerate(value)]
    if isinstance(value, list | tuple) and key.lower() == "network.schedule":
        return [_plain(part, f"{key}[{place}]", memory) for place, part in enumerate(value)]
    if isinstance(value, list | tuple | range):
        return [_plain(part, f"{key}[]", memory) for part in value]
    is_graph = _is_data(value) and _SCHEDULED_GRAPH.fullmatch(key)
    if is_graph or (key.lower() in DATA_KEYS and not isinstance(value, str | None)):
        memory[f"python:{key}"] = value
        return f"python:{key}"
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _is_data(value: Any) -> bool:
    """Whether the value is an array, a data frame or a networkx graph."""
    return any(hasattr(value, sign) for sign in ("shape", "columns", "adj"))


def _listed_data(value: Any, place: int, memory: dict[str, Any]) -> Any:
    """Convert one entry of a `reward.data` list. An invalid entry is left for validation."""
    if not _is_data(value):
        return _plain(value, "reward.data[]", memory)
    memory[name := f"python:reward.data[{place}]"] = value
    return name
