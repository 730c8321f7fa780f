"""YAML in and out: bounded, and with line numbers."""

import io
from typing import Any

from ruamel.yaml import YAML, events, nodes
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from subgossip_core import limits
from subgossip_core.errors import InputError, Key


def parse(text: str, name: str) -> Any:
    """Plain data. `name` is what error messages call the text."""
    if len(text) > limits.EXPERIMENT_BYTES:
        raise InputError(
            f"{name} is over {limits.EXPERIMENT_BYTES >> 20} MiB. Move long lists into data files."
        )
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented with tabs
    try:
        _check_size(text, name)
        return YAML(typ="safe", pure=True).load(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        where = f"{name}, line {mark.line + 1}" if mark else name
        raise InputError(
            f"{where}: this is not valid YAML: {error.problem or error.context}. "
            "Check the indentation (spaces, not tabs), brackets and quotes."
        ) from None
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        raise InputError(f"{name} is not valid YAML: {str(error).splitlines()[0]}") from None


def _check_size(text: str, name: str) -> None:
    """Count what aliases would expand to, before anything is built."""
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    count = aliases = 0
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, events.CollectionStartEvent):
            opened.append((event.anchor, count))
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        elif isinstance(event, events.AliasEvent):
            aliases += 1
            inside_itself = any(anchor == event.anchor for anchor, _ in opened)
            count += limits.YAML_NODES if inside_itself else sizes.get(event.anchor, 0)
        count += 1
        for used, most, what in (
            (len(opened), limits.YAML_DEPTH, "levels of nesting"),
            (aliases, limits.YAML_ALIASES, "aliases"),
            (count, limits.YAML_NODES, "values once aliases are expanded"),
        ):
            if used > most:
                line = event.start_mark.line + 1
                raise InputError(f"{name}, line {line}: more than {most:,} {what}. Simplify it.")


def line_of(text: str, key: Key) -> int | None:
    """The line of the key, or of the nearest section around it that the text has."""
    node, line = YAML(typ="safe", pure=True).compose(text.replace("\t", " ")), None
    for step in key:
        if isinstance(node, nodes.MappingNode):
            found = [pair for pair in node.value if str(pair[0].value).lower() == str(step).lower()]
        elif isinstance(node, nodes.SequenceNode) and isinstance(step, int):
            found = [(part, part) for part in node.value[step : step + 1]]
        else:
            break
        if not found:
            break
        line, node = found[0][0].start_mark.line + 1, found[0][1]
    return line


def dump(data: Any) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.default_flow_style = None
    yaml.width = 4096
    yaml.dump(data, text)
    return text.getvalue()
