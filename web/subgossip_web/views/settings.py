"""A run's settings as short strings by dotted key, which pages use to show how runs differ."""

import hashlib
from pathlib import PurePath
from typing import Any

from subgossip_experiment.results.record import RunRecord

Settings = dict[str, str]

_LONGEST = 120
_DEFAULTS = (("burst", 1), ("jitter_ms", 0))  # a fault's default values, which are not shown


def settings_of(record: RunRecord) -> Settings:
    """Return a run's settings, including faults that were added or lifted while it ran."""
    faults = [fault.written() for fault in record.faults if fault.first <= fault.last]
    return flattened(record.problem.experiment.plain() | {"faults": faults})


def flattened(experiment: dict[str, Any]) -> Settings:
    """Flatten an experiment's nested keys into dotted keys and short strings, without `name`."""
    settings = {"faults": _short("; ".join(map(_fault, experiment.get("faults", []))) or "none")}
    pending = [(key, part) for key, part in experiment.items() if key not in ("name", "faults")]
    for key, value in pending:
        if isinstance(value, dict) and ("." not in key or key.endswith(".params")):
            pending += [(f"{key}.{inner}", part) for inner, part in value.items()]
        else:
            settings[key] = _short(_text(value))
    return settings


def _fault(fault: dict[str, Any]) -> str:
    keys = sorted(fault.keys() - {"id", "kind"})
    parts = [f"{key} {_text(fault[key])}" for key in keys if (key, fault[key]) not in _DEFAULTS]
    return f"{fault['kind']} ({', '.join(parts)})"


def _text(value: Any) -> str:
    match value:
        case bool():
            return str(value).lower()
        case float():
            return repr(value).removesuffix(".0")
        case list() | tuple():
            return f"[{', '.join(map(_text, value))}]"
        case dict():
            return "{" + ", ".join(f"{key}: {_text(part)}" for key, part in value.items()) + "}"
        case str() if PurePath(value).is_absolute():  # a report must not reveal folders
            return f"{PurePath(value).name} {_short_hash(value)}"
    return str(value).encode(errors="replace").decode()


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}… {_short_hash(text)}"


def _short_hash(text: str) -> str:
    """Return a short hash, which tells apart two values whose shortened texts are equal."""
    return "#" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
