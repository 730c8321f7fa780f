"""A YAML file of settings: its data, overrides of its keys, and errors that name its lines."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from subgossip_core import limits
from subgossip_core.errors import InputError, dotted
from subgossip_readers import yaml_text
from subgossip_readers.files import Files, read_bytes, to_utf8
from subgossip_readers.validation import refuse_deep_nesting


@dataclass(frozen=True)
class SettingsFile:
    """Settings as plain data, with the text that they came from and any `warnings` about it.

    A subclass says, in the class variables, which keys hold the user's own spelling.
    """

    name_places: ClassVar[yaml_text.NamePlaces] = yaml_text.NamePlaces()
    verbatim: ClassVar[tuple[str, ...]] = ()  # mappings whose content keeps its case
    lists_with_kinds: ClassVar[tuple[str, ...]] = ()  # in whose entries `kind` ignores case

    data: dict[str, Any]
    files: Files
    name: str = "the settings"
    text: str = ""
    overridden: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_file(cls, path: Path | None) -> Self:
        """Read a file. With no file, every key has its default."""
        if path is None:
            return cls({}, Files(Path.cwd()))
        text = to_utf8(read_bytes(path, 4 * limits.EXPERIMENT_BYTES), path.name)[0].decode()
        return cls.of_text(text, Files(path.absolute().parent), str(path))

    @classmethod
    def of_text(cls, text: str, files: Files, name: str = "") -> Self:
        """Parse YAML text, which errors will call `name`."""
        name = name or cls.name
        data = yaml_text.parse(text, name, names=cls.name_places)
        if not isinstance(data, dict | None):
            raise InputError(f"{name} should hold keys and values, such as seed: 1.")
        empty = f"{name} is empty, so the demo's settings are used. Add keys to change them."
        source = cls({}, files, name, text, warnings=(empty,) if data is None else ())
        with source.locating():
            return replace(source, data=cls.tidy(data or {}))

    @classmethod
    def tidy(cls, data: Any) -> Any:
        """Return a copy of the data with its keys in lower case, except inside `verbatim` ones."""
        refuse_deep_nesting(data)
        return cls._tidy(data, False)

    @classmethod
    def _tidy(cls, data: Any, has_kind: bool) -> Any:
        if isinstance(data, list | tuple):
            return [cls._tidy(part, has_kind) for part in data]
        if not isinstance(data, Mapping):
            return data
        tidied: dict[str, Any] = {}
        for key, value in data.items():
            name = str(key).strip().lower()
            if name in tidied:
                raise InputError(f"the key {name} is given twice. Remove one.")
            if has_kind and name == "kind" and isinstance(value, str):
                tidied[name] = value.strip().lower()
            elif name in cls.verbatim and isinstance(value, Mapping):
                tidied[name] = dict(value)
            else:
                tidied[name] = cls._tidy(value, has_kind or name in cls.lists_with_kinds)
        return tidied

    def setting(self, overrides: Mapping[str, Any]) -> Self:
        """Return a copy in which these dotted keys, such as a.b[0].c, have these values."""
        data = copy.deepcopy(self.data)
        for key, value in overrides.items():
            refuse_deep_nesting(value)
            self._assign(data, key, copy.deepcopy(value))
        return replace(self, data=self.tidy(data), overridden=self.overridden | set(overrides))

    def _assign(self, data: dict[str, Any], key: str, value: Any) -> None:
        """Set a dotted key in place, and create any missing section that leads to it."""
        node: Any = data
        *sections, last = key.replace("[", ".").replace("]", "").split(".")
        if len(sections) >= limits.YAML_DEPTH:
            raise InputError(
                f"{key[:40]}... cannot be set: it has more than {limits.YAML_DEPTH} levels of "
                "nesting. Check the key's name."
            )
        try:
            for section in sections:
                if isinstance(node, dict) and node.get(section) is None:
                    node[section] = {}
                node = node[int(section) if isinstance(node, list) else section]
            node[int(last) if isinstance(node, list) else last] = value
        except (TypeError, ValueError, IndexError):
            raise InputError(
                f"{key} cannot be set: {self.name} has no such place. Check the key's name."
            ) from None

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Prefix any input error raised inside with the file's name and the line of its key."""
        try:
            yield
        except InputError as error:
            name, where = dotted(error.key), self.name
            if any(f"{name}.".startswith((f"{key}.", f"{key}[")) for key in self.overridden):
                where += " as overridden"
            elif self.text and (line := yaml_text.line_of(self.text, error.key)):
                where += f", line {line}"
            raise type(error)(f"{where}: {error}", *error.key) from None
