"""An experiment together with where it came from, so that errors can name a file and a line."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from subgossip_core import limits
from subgossip_core.errors import InputError, dotted
from subgossip_experiment.schema.faults import AnyFault
from subgossip_experiment.schema.sections import Experiment
from subgossip_experiment.schema.validation import refuse_deep_nesting, tidy, validate
from subgossip_readers import yaml_text
from subgossip_readers.files import Files, read_text

# The keys that may name a file of data, and those that may name a plug-in.
DATA_KEYS = (
    *("reward.data", "reward.labels", "network.file", "network.weights"),
    *("region.costs", "region.matrix", "region.equality_matrix"),
)
CLASS_KEYS = ("reward.kind", "region.kind", "algorithm.reduction", "algorithm.learner")


@dataclass(frozen=True)
class Source:
    """An experiment as plain data. `warnings` are about its text, for whoever builds it."""

    data: dict[str, Any]
    files: Files
    name: str = "the experiment"
    text: str = ""
    overridden: frozenset[str] = field(default_factory=frozenset)
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_file(cls, path: Path | None) -> "Source":
        """With no file, the demo."""
        if path is None:
            return cls({}, Files(Path.cwd()))
        text = read_text(path, most=4 * limits.EXPERIMENT_BYTES)
        return cls.of_text(text, Files(path.absolute().parent), str(path))

    @classmethod
    def of_text(cls, text: str, files: Files, name: str = "the experiment") -> "Source":
        data = yaml_text.parse(text, name)
        if not isinstance(data, dict | None):
            raise InputError(f"{name} should hold keys and values, such as rounds: 2000.")
        empty = f"{name} is empty, so the demo's settings are used. Add keys to change them."
        source = cls({}, files, name, text, warnings=(empty,) if data is None else ())
        with source.locating():
            return replace(source, data=tidy(data or {}))

    def setting(self, overrides: Mapping[str, Any]) -> "Source":
        """A copy with these dotted keys set."""
        data = copy.deepcopy(self.data)
        if overrides.get("network.file") is not None and isinstance(data.get("network"), dict):
            for key in ("topology", "agents"):  # the new file replaces the generated network
                data["network"].pop(key, None)
        for key, value in overrides.items():
            refuse_deep_nesting(value)
            _assign(data, key, copy.deepcopy(value))
        return replace(self, data=tidy(data), overridden=self.overridden | set(overrides))

    def experiment(self) -> Experiment:
        with self.locating():
            return validate(Experiment, self.data)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Begin the message of an input error with the place of its key."""
        try:
            yield
        except InputError as error:
            name, where = dotted(error.key), self.name
            if any(f"{name}.".startswith((f"{key}.", f"{key}[")) for key in self.overridden):
                where += " as overridden"
            elif self.text and (line := yaml_text.line_of(self.text, error.key)):
                where += f", line {line}"
            raise type(error)(f"{where}: {error}", *error.key) from None


def parse_settings(assignments: list[str]) -> dict[str, Any]:
    """The key=value pairs of --set. A value is YAML."""
    settings = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write it as key=value, such as rounds=500.")
        settings[key.strip()] = yaml_text.parse(value, f"--set {key[:60]}", under=key)
    return settings


def parse_fault(text: str) -> AnyFault:
    """One fault on its own, in JSON or YAML."""
    try:
        listed = tidy({"faults": [yaml_text.parse(text, "the fault")]})
        return validate(Experiment, listed).faults[0]
    except InputError as error:
        message = str(error).replace("faults[0].", "").replace("faults[0]", "the fault")
        raise InputError(message, *error.key[2:]) from None


def _assign(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in place, making the sections on the way to it."""
    if key == "algorithm" and isinstance(value, str):
        # A preset replaces the pair, and leaves the params alone.
        params = data["algorithm"].get("params") if isinstance(data.get(key), dict) else None
        value = {"preset": value, "params": params}
    node: Any = data
    *sections, last = key.replace("[", ".").replace("]", "").split(".")
    if len(sections) >= limits.YAML_DEPTH:
        raise InputError(
            f"{key[:40]}... cannot be set: it has more than {limits.YAML_DEPTH} levels of nesting. "
            "Name a key such as network.agents."
        )
    try:
        for section in sections:
            if isinstance(node, list):
                node = node[int(section)]
                continue
            if node.get(section) is None:
                node[section] = {}
            elif section == "algorithm" and isinstance(node[section], str):
                node[section] = {"preset": node[section]}
            node = node[section]
        node[int(last) if isinstance(node, list) else last] = value
    except (TypeError, ValueError, IndexError, AttributeError):
        raise InputError(f"{key} cannot be set: the experiment has no such place.") from None
