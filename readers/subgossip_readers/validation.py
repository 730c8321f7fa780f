"""Validating plain data against a pydantic model, with one error that says what to do."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from subgossip_core import limits
from subgossip_core.errors import InputError, Key, dotted, suggest

Model = TypeVar("Model", bound=BaseModel)

_MANY_ERRORS = 1_000
_SHOULD = "Input should be "


def refuse_deep_nesting(data: Any, depth: int = 0) -> None:
    """Refuse data so deep that a walk through it could overflow the stack, or never end."""
    if isinstance(data, int | float | str) or hasattr(data, "shape"):
        return
    if isinstance(data, list | tuple | Mapping):
        if depth >= limits.YAML_DEPTH:
            raise InputError(
                f"the settings have more than {limits.YAML_DEPTH} levels of nesting. Simplify them."
            )
        for part in data.values() if isinstance(data, Mapping) else data:
            refuse_deep_nesting(part, depth + 1)


def validate(model: type[Model], data: Any) -> Model:
    """Return the validated settings, or raise the most informative of pydantic's errors."""
    data = _without_nulls(model, data)
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found = _fewer(error, model, data).errors(include_url=False)
        problems = [(_locate(model, problem["loc"]), problem) for problem in found]
        # A misspelt key also leaves one missing, and the deepest complaint is the most exact.
        (key, owner), problem = max(
            problems,
            key=lambda p: (p[1]["type"] == "extra_forbidden", len(p[0][0]), not _is_of_type(p[1])),
        )
        # Of a key that takes several types, a value may be none.
        types = [
            p["msg"].removeprefix(_SHOULD) for (k, _), p in problems if k == key and _is_of_type(p)
        ]
        if _is_of_type(problem) and len(types) > 1:
            kinds = dict.fromkeys(kind.partition(", unable")[0] for kind in types)
            problem["msg"] = _SHOULD + " or ".join(kinds)
        raise InputError(_explain(problem, key, owner), *key) from None


def _fewer(error: ValidationError, model: type[BaseModel], data: Any) -> ValidationError:
    """If there are very many errors, validate again with long lists cut short, to get fewer."""
    if error.error_count() > _MANY_ERRORS:
        try:
            model.model_validate(_shortened(data))
        except ValidationError as shorter:
            return shorter
    return error


def _shortened(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _shortened(value) for key, value in data.items()}
    return [_shortened(part) for part in data[:100]] if isinstance(data, list) else data


def _is_of_type(problem: Mapping[str, Any]) -> bool:
    kind: str = problem["type"]
    return kind.endswith(("_type", "_parsing")) or kind == "literal_error"


def _without_nulls(model: type[BaseModel] | None, data: Any) -> Any:
    """Remove known keys whose value is null, so that they take their defaults."""
    if model is None or not isinstance(data, dict):
        return data
    return {
        key: _without_nulls(_section(model, key), value)
        for key, value in data.items()
        if value is not None or key not in model.model_fields
    }


def _section(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    """Return the model of the section under `key`, or None if it is not a section."""
    kind = model.model_fields[key].annotation if key in model.model_fields else None
    lists = [part for part in (kind, *get_args(kind)) if get_origin(part) is list]
    kind = get_args(lists[0])[0] if lists else kind
    return kind if isinstance(kind, type) and issubclass(kind, BaseModel) else None


def _kinds(owner: type[BaseModel], key: Sequence[str | int]) -> dict[str, type[BaseModel]]:
    """The models that an entry of the list at `key` may have, by the value of their `kind`."""
    field = next(step for step in reversed(key) if isinstance(step, str))
    types = [info.annotation for name, info in owner.model_fields.items() if name == field]
    kinds: dict[str, type[BaseModel]] = {}
    for part in types:
        types += get_args(part)
        if isinstance(part, type) and issubclass(part, BaseModel) and "kind" in part.model_fields:
            kinds |= dict.fromkeys(get_args(part.model_fields["kind"].annotation), part)
    return kinds


def _locate(model: type[BaseModel], place: Key) -> tuple[Key, type[BaseModel]]:
    """Turn pydantic's error location into the user's key and the model that has the key."""
    key: list[str | int] = []
    owner = model
    current: type[BaseModel] | None = model
    for step in place:
        if isinstance(step, int):
            key.append(step)
        elif current is not None:
            key.append(step)
            owner, current = current, _section(current, step)
        elif isinstance(key[-1], int):
            current = _kinds(owner, key).get(step)
    return tuple(key), owner


def _explain(problem: Mapping[str, Any], key: Key, owner: type[BaseModel]) -> str:
    """Write the message for one of pydantic's errors."""
    name, given = dotted(key) or "the file", problem["input"]
    match problem["type"]:
        case "extra_forbidden":
            return f"{name} is not a known key. {suggest(str(key[-1]), owner.model_fields)}"
        case "missing":
            return f"{name} is missing. Add it."
        case "union_tag_invalid" | "union_tag_not_found":
            kind = str(given.get("kind", ""))[:60]
            return f"{name} needs a known kind, not {kind!r}. {suggest(kind, _kinds(owner, key))}"
        case "model_type" | "model_attributes_type" | "dict_type":
            advice = "it should hold keys and values, such as key: value"
        case "value_error":
            advice = str(problem["ctx"]["error"])
        case _:
            advice = problem["msg"].replace("Input", "it", 1)
            advice = advice[0].lower() + advice[1:]
    shown = repr(given)
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    advice += "" if advice.endswith((".", "?")) else "."
    if "valid string" in advice and isinstance(given, int | float):
        advice += " If it is a name, put it in quotes."
    return f"{name} is {shown}, but {advice}"
