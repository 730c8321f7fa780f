"""From plain data to checked settings, with errors that say what to do."""

from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from subgossip_core.errors import InputError, Key, suggest
from subgossip_core.experiment.fault_schema import AnyFault

Model = TypeVar("Model", bound=BaseModel)

_FAULTS: dict[str, type[BaseModel]] = {
    get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(AnyFault)
}
_SHOULD = "Input should be "
# The keys inside these are the user's own words, such as items' names.
_VERBATIM = {"costs", "start", "params", "grid", "base", "variants"}


def tidy(data: Any, inside_faults: bool = False) -> Any:
    """A copy with keys in lower case, and without the sections that were left empty."""
    if isinstance(data, list | tuple):
        return [tidy(part, inside_faults) for part in data]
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
            tidied[name] = tidy(value, inside_faults or name == "faults")
    return tidied


def validate(model: type[Model], data: Any) -> Model:
    try:
        return model.model_validate(_without_nulls(model, data))
    except ValidationError as error:
        problems = [(_locate(model, problem["loc"]), problem) for problem in error.errors()]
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


def _is_of_type(problem: Mapping[str, Any]) -> bool:
    return bool(
        problem["type"].endswith(("_type", "_parsing")) or problem["type"] == "literal_error"
    )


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


def dotted(key: Key) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in key)[1:]


def _explain(problem: Mapping[str, Any], key: Key, owner: type[BaseModel]) -> str:
    name, given = dotted(key) or "the file", problem["input"]
    match problem["type"]:
        case "extra_forbidden":
            return f"{name} is not a known key. {suggest(str(key[-1]), owner.model_fields)}"
        case "missing":
            return f"{name} is missing. Add it."
        case "union_tag_invalid" | "union_tag_not_found":
            kind = str(given.get("kind", ""))
            return f"{name} needs a known kind, not {kind!r}. {suggest(kind, _FAULTS)}"
        case "model_type" | "model_attributes_type" | "dict_type":
            advice = "it should hold keys and values, such as key: value"
        case "value_error":
            advice = str(problem["ctx"]["error"])
        case _:
            advice = problem["msg"].replace("Input", "it", 1)
            advice = advice[0].lower() + advice[1:]
    shown = repr(given) if len(repr(given)) <= 60 else repr(given)[:57] + "..."
    return f"{name} is {shown}, but {advice}" + ("" if advice.endswith((".", "?")) else ".")
