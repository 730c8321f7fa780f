"""Reading and writing YAML, with size limits, line numbers in errors, and names kept as spelt."""

import io
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ruamel.yaml import YAML, nodes
from ruamel.yaml.error import YAMLError

from subgossip_core import limits
from subgossip_core.errors import InputError, Key

_LONG = 32_000  # characters, from which libyaml parses. It is 25 times as fast.
_LONGEST_NUMBER = 400
_TAG = "tag:yaml.org,2002:"
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_ODD = "[\u00a0\u1680\u2000-\u200b\u202f\u205f\u2060\u3000]"  # look like spaces, but not to YAML
_ODD_IN_KEY = re.compile(f"(?:^-?|:)({_ODD})")
_ODD_IN_VALUE = re.compile(f"(?:^-|:)({_ODD})")
_ODD_IN_LINE = re.compile(f"(?:^[ -]*|^[^#'\"]*?[:,] *)({_ODD})")


@dataclass(frozen=True)
class NamePlaces:
    """Where a file holds names, which stay text as they are spelt: 007 does not become 7.

    Each place is the end of a dotted key, written with a leading dot.
    """

    as_keys: tuple[str, ...] = ()  # of mappings whose keys are names
    in_lists: Mapping[str, int] = field(default_factory=dict)  # and how many lists deep they are
    as_values: tuple[str, ...] = ()  # of mappings whose values are names


_NO_NAMES = NamePlaces()


class _Event(NamedTuple):
    """An event from either YAML parser.

    For an alias, `target` is the index of its anchor's event.
    """

    kind: str
    line: int
    text: str = ""
    tag: str | None = None
    is_plain: bool = False
    target: int = 0


def parse(text: str, name: str, under: str = "", names: NamePlaces = _NO_NAMES) -> Any:
    """Parse YAML to plain data.

    Errors call the text `name`. `under` is the key that will hold it.
    """
    return _Document(text, name, names).data(under)


def line_of(text: str, key: Key) -> int | None:
    """Return the key's line number or, if the text lacks the key, that of its nearest section."""
    return _Document(text, "the file", _NO_NAMES).line_of(key)


class _Document:
    """The parser's events for one text, checked against the limits before any data is built."""

    def __init__(self, text: str, name: str, names: NamePlaces) -> None:
        if len(text) > limits.EXPERIMENT_BYTES:
            raise InputError(
                f"{name} is over {limits.EXPERIMENT_BYTES >> 20} MiB. "
                "Move long lists into data files."
            )
        if text.lstrip().startswith("{"):
            text = text.replace("\t", " ")  # JSON may be indented with tabs
        self._name, self._text, self._names = name, text, names
        self._events: list[_Event] = []
        self._ends: dict[int, int] = {}  # from the start of a list or mapping to its last event
        self._scalars: dict[tuple[str, str | None], Any] = {}
        self._yaml = YAML(typ="safe", pure=True)
        if len(text) < _LONG or not self._read_quickly():
            try:
                self._read(YAML(typ="safe", pure=True).parse(text))
            except InputError:
                raise
            except (YAMLError, ValueError, OverflowError, AssertionError) as error:
                raise self._invalid(error) from None

    def _read_quickly(self) -> bool:
        """Parse with libyaml. Return False if it is not installed or fails on an escaped emoji."""
        import yaml

        if not yaml.__with_libyaml__:
            return False
        try:
            self._read(yaml.parse(self._text, Loader=yaml.CBaseLoader))
        except (yaml.YAMLError, UnicodeError) as error:
            if "invalid Unicode character escape" in str(error):
                return False
            raise self._invalid(error) from None
        return True

    def _read(self, parsed: Iterable[Any]) -> None:
        """Keep the events, and count what aliases would expand to."""
        events = self._events = []
        self._ends = {}
        opened: list[tuple[int, int]] = []
        anchors: dict[str, int] = {}
        sizes: dict[int, int] = {}
        count = aliases = 0
        for event in parsed:
            kind, line = type(event).__name__, event.start_mark.line + 1
            if kind == "AliasEvent":
                if event.anchor not in anchors:
                    raise self._error(line, f"no anchor is called {event.anchor}. Quote the *.")
                target = anchors[event.anchor]
                aliases += 1
                inside_itself = any(start == target for start, _ in opened)
                count += limits.YAML_NODES if inside_itself else sizes.get(target, 0)
                events.append(_Event(kind, line, target=target))
            elif kind in ("ScalarEvent", "SequenceStartEvent", "MappingStartEvent"):
                if event.anchor is not None:
                    anchors[event.anchor] = len(events)
                if kind == "ScalarEvent":
                    events.append(_Event(kind, line, event.value, event.tag, not event.style))
                else:
                    opened.append((len(events), count))
                    events.append(_Event(kind, line, tag=event.tag))
            elif kind in ("SequenceEndEvent", "MappingEndEvent"):
                start, before = opened.pop()
                self._ends[start], sizes[start] = len(events) - 1, count - before
            elif kind == "DocumentStartEvent":
                if events:
                    raise self._error(line, "a second document starts here. Remove the ---.")
                self._yaml.version = event.version
            count += 1
            if len(opened) > limits.YAML_DEPTH:
                raise self._too_many(line, limits.YAML_DEPTH, "levels of nesting")
            if aliases > limits.YAML_ALIASES:
                raise self._too_many(line, limits.YAML_ALIASES, "aliases")
            if count > limits.YAML_NODES:
                raise self._too_many(line, limits.YAML_NODES, "values once aliases are expanded")

    def data(self, under: str) -> Any:
        return self._value(0, _section("", under), 0, 0) if self._events else None

    def line_of(self, key: Key) -> int | None:
        at, line = 0, None
        for step in key if self._events else ():
            at = self._followed(at)
            kind, parts = self._events[at].kind, self._parts(at)
            if kind == "MappingStartEvent":
                found = [
                    (name, value)
                    for name, value in zip(parts[::2], parts[1::2], strict=True)
                    if self._events[name].text.lower() == str(step).lower()
                ]
            else:
                found = [(p, p) for p in parts[step : step + 1]] if isinstance(step, int) else []
            if not found:
                break
            line, at = self._events[found[0][0]].line, found[0][1]
        return line

    def _followed(self, at: int) -> int:
        return self._events[at].target if self._events[at].kind == "AliasEvent" else at

    def _parts(self, start: int) -> list[int]:
        """Return the indices of the events directly inside a list or mapping.

        Keys alternate with values.
        """
        parts, at, last = [], start + 1, self._ends.get(start, 0)
        while at <= last:
            parts.append(at)
            at = self._ends.get(at, at) + 1
        return parts

    def _value(self, at: int, section: str, lists: int, depth: int) -> Any:
        """The value that starts at an event, `lists` lists deep under the dotted key `section`."""
        at = self._followed(at)
        event = self._events[at]
        if event.kind == "ScalarEvent":
            if lists:
                places = self._names.in_lists.items()
                is_name = any(lists >= least and section.endswith(key) for key, least in places)
                return self._scalar(event, is_name)
            value = self._scalar(event, False)
            is_name = section.rpartition(".")[0].endswith(self._names.as_values)
            return value if value is None else self._scalar(event, is_name)
        if depth >= limits.YAML_DEPTH:
            raise self._too_many(event.line, limits.YAML_DEPTH, "levels of nesting")
        is_list = event.kind == "SequenceStartEvent"
        if event.tag not in (None, "!", _TAG + ("seq" if is_list else "map")):
            raise self._odd_tag(event)
        if is_list:
            return [self._value(part, section, lists + 1, depth + 1) for part in self._parts(at)]
        return self._mapping(self._parts(at), section, depth + 1)

    def _mapping(self, parts: list[int], section: str, depth: int) -> dict[Any, Any]:
        own: dict[Any, Any] = {}
        merged: dict[Any, Any] = {}
        by_name = section.endswith(self._names.as_keys)
        for name, value in zip(parts[::2], parts[1::2], strict=True):
            event = self._events[self._followed(name)]
            if event.kind != "ScalarEvent":
                raise self._error(event.line, "a key is a list or a mapping. Put it in quotes.")
            if event.is_plain and event.text == "<<":
                others = self._value(value, section, 0, depth)
                for other in others if isinstance(others, list) else [others]:
                    if not isinstance(other, dict):
                        raise self._error(event.line, "<< merges mappings only. Give it one.")
                    merged |= {key: part for key, part in other.items() if key not in merged}
                continue
            if event.is_plain and (odd := _ODD_IN_KEY.search(event.text)):
                raise self._odd_space(event.line, odd[1])
            key = self._scalar(event, by_name)
            if key in own:
                raise self._error(
                    event.line,
                    f"this is not valid YAML: found duplicate key {event.text!r}. Remove one.",
                )
            own[key] = self._value(value, _section(section, event.text), 0, depth)
        return merged | own

    def _scalar(self, event: _Event, is_name: bool) -> Any:
        """Convert a scalar.

        A name becomes a number only if it is a plain integer: 7, but not 007.
        """
        text = event.text
        is_bare = event.is_plain and event.tag is None
        if is_bare and _WHOLE.fullmatch(text):
            return int(text)
        if not text.isascii():
            if event.is_plain and (odd := _ODD_IN_VALUE.search(text)):
                raise self._odd_space(event.line, odd[1])
            try:
                text = text.encode("utf-16", "surrogatepass").decode("utf-16")
            except UnicodeError:
                raise self._error(
                    event.line,
                    f"{text[:40]!a} holds half of a surrogate pair, which is no character. "
                    "Write the character itself.",
                ) from None
        if event.tag in ("!", _TAG + "str") or (event.tag is None and (is_name or not is_bare)):
            return text
        if (text, event.tag) not in self._scalars:
            self._scalars[text, event.tag] = self._typed(event, text)
        return self._scalars[text, event.tag]

    def _typed(self, event: _Event, text: str) -> Any:
        """Convert text to a number, boolean or null if it is tagged or spelt as one.

        Dates stay text.
        """
        tag = str(event.tag or self._yaml.resolver.resolve(nodes.ScalarNode, text, (True, False)))
        kind = tag.removeprefix(_TAG)
        if kind not in ("int", "float", "bool", "null") or kind == tag:
            if event.tag is not None:
                raise self._odd_tag(event)
            return text
        try:
            if len(text) <= _LONGEST_NUMBER:
                construct = getattr(self._yaml.constructor, f"construct_yaml_{kind}")
                return construct(nodes.ScalarNode(tag, text))
        except (YAMLError, ValueError, LookupError):
            pass
        raise self._error(
            event.line,
            f"{text[:40]!r} cannot be read as !!{kind}. Correct it, or quote it without a tag.",
        )

    def _error(self, line: int, complaint: str) -> InputError:
        return InputError(f"{self._name}, line {line}: {complaint}")

    def _too_many(self, line: int, most: int, what: str) -> InputError:
        return self._error(line, f"more than {most:,} {what}. Simplify it.")

    def _odd_tag(self, event: _Event) -> InputError:
        tag = str(event.tag).replace(_TAG, "!!")[:60]
        return self._error(event.line, f"the tag {tag!r} does not apply here. Remove it.")

    def _odd_space(self, line: int, space: str) -> InputError:
        return self._error(
            line,
            f"there is a {unicodedata.name(space).lower()} (U+{ord(space):04X}), which YAML does "
            "not take for a space. Type a plain space, or quote the text that holds it.",
        )

    def _invalid(self, error: Exception) -> InputError:
        """Turn a parser's error into an input error, blaming a nearby Unicode space if there is
        one.
        """
        mark = getattr(error, "problem_mark", None) or getattr(error, "context_mark", None)
        lines = self._text.split("\n")
        if mark is None:
            if not isinstance(error, ValueError | OverflowError):
                first = str(error).partition("\n")[0]
                return InputError(f"{self._name} is not valid YAML: {first}. Remove that.")
            for number, line in enumerate(lines, 1):
                for escape in re.findall(r"\\U[0-9a-fA-F]{8}", line):
                    if int(escape[2:], 16) > 0x10FFFF:
                        message = f"{escape} is no character. Correct it, or use single quotes."
                        return self._error(number, message)
            return InputError(f"{self._name} is not valid YAML: {error}. Correct it.")
        for number in range(max(0, mark.line - 20), min(mark.line + 1, len(lines))):
            if odd := _ODD_IN_LINE.search(lines[number][:1000]):
                return self._odd_space(number + 1, odd[1])
        problem = getattr(error, "problem", None) or getattr(error, "context", None)
        advice = "Check the indentation (spaces, not tabs), brackets and quotes."
        return self._error(mark.line + 1, f"this is not valid YAML: {problem}. {advice}")


def _section(outer: str, key: str) -> str:
    """The dotted key of `key` inside `outer`, in lower case and without places in lists."""
    if not key:
        return outer
    return f"{outer}.{re.sub(r'[.[][0-9]+]?', '', key.strip().lower())}"[-100:]


def dump(data: Any) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.default_flow_style = None
    yaml.width = 4096
    yaml.dump(data, text)
    return text.getvalue()
