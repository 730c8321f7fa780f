"""From plain data to checked settings, with errors that say what to do."""

from collections.abc import Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from subgossip_core import limits
from subgossip_core.errors import InputError, Key, dotted, suggest
from subgossip_experiment.schema.faults import AnyFault

Model = TypeVar("Model", bound=BaseModel)

_FAULTS: dict[str, type[BaseModel]] = {
    get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(AnyFault)
}
_MANY_ERRORS = 1_000
_SHOULD = "Input should be "
# The keys inside these are the user's own words, such as items' names.
_VERBATIM = {"costs", "start", "params", "grid", "base", "variants", "items"}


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


def tidy(data: Any) -> Any:
    """A copy with keys in lower case, except where they are the user's own words."""
    refuse_deep_nesting(data)
    return _tidy(data, False)


def _tidy(data: Any, inside_faults: bool) -> Any:
    if isinstance(data, list | tuple):
        return [_tidy(part, inside_faults) for part in data]
    if not isinstance(data, Mapping):
        return data
    tidied: dict[str, Any] = {}
    for key, value in data.items():
        name = str(key).strip().lower()
        if name in tidied:
            raise InputError(f"the key {name} is given twice. Remove one.")
        if inside_faults and name == "kind" and isinstance(value, str):
            tidied[name] = value.strip().lower()
        elif name in _VERBATIM and isinstance(value, Mapping):
            tidied[name] = dict(value)
        else:
            tidied[name] = _tidy(value, inside_faults or name == "faults")
    return tidied


def validate(model: type[Model], data: Any) -> Model:
    """The settings, or the one error that says most about what is wrong with them."""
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
    """A long list that is wrong has an error for each value, and those of its start will do."""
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
    """A known key that is null takes its default."""
    if model is None or not isinstance(data, dict):
        return data
    return {
        key: _without_nulls(_section(model, key), value)
        for key, value in data.items()
        if value is not None or key not in model.model_fields
    }


def _section(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    kind = model.model_fields[key].annotation if key in model.model_fields else None
    kind = get_args(kind)[0] if get_origin(kind) is list else kind
    return kind if isinstance(kind, type) and issubclass(kind, BaseModel) else None


def _locate(model: type[BaseModel], place: Key) -> tuple[Key, type[BaseModel]]:
    """The key as the user wrote it, without pydantic's names for the branches of a union."""
    key: list[str | int] = []
    owner = model
    current: type[BaseModel] | None = model
    for step in place:
        if isinstance(step, int):
            key.append(step)
        elif current is not None:
            key.append(step)
            owner, current = current, _section(current, step)
        elif key[0] == "faults" and len(key) == 2:
            current = _FAULTS.get(step)
    return tuple(key), owner


def _explain(problem: Mapping[str, Any], key: Key, owner: type[BaseModel]) -> str:
    name, given = dotted(key) or "the file", problem["input"]
    match problem["type"]:
        case "extra_forbidden":
            return f"{name} is not a known key. {suggest(str(key[-1]), owner.model_fields)}"
        case "missing":
            return f"{name} is missing. Add it."
        case "union_tag_invalid" | "union_tag_not_found":
            kind = str(given.get("kind", ""))[:60]
            return f"{name} needs a known kind, not {kind!r}. {suggest(kind, _FAULTS)}"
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
