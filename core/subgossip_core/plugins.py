"""Checks on users' plug-in classes, so that a mistake in one gets an error that names it."""

import inspect
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.errors import RunError

_MOST_LOOKED_AT = 20_000


def is_built_in(kind: Any) -> bool:
    """Whether a class or a function is subgossip's own."""
    module: str = kind.__module__
    return module.startswith("subgossip_core.")


def shaped(result: Any, shape: tuple[int, ...], owner: object, what: str) -> Floats:
    """Return `result`, or raise if it has another shape. It came from `owner`'s method `what`."""
    if getattr(result, "shape", None) != shape:
        found = (
            f"has the shape {result.shape}" if hasattr(result, "shape") else f"is {result!r:.60}"
        )
        raise RunError(
            f"{type(owner).__name__}.{what} {found}, where an array of the shape {shape} belongs."
        )
    array: Floats = result
    return array


def copied(result: Any, shape: tuple[int, ...], owner: object, what: str) -> Floats:
    """Like `shaped`, but returns a copy, since a plug-in may change its own array later."""
    return np.array(shaped(result, shape, owner, what), dtype=float)


def refuse_shadowing(plugin: object) -> None:
    """Raise if a plug-in replaces an inherited method with something of another signature."""
    kind = type(plugin)
    if is_built_in(kind):
        return
    for base in filter(is_built_in, kind.__mro__):
        for name, ours in vars(base).items():
            if inspect.isfunction(ours) and not name.startswith("__"):
                arguments = list(inspect.signature(ours).parameters)[1:]
                if not _takes(getattr(plugin, name), arguments):
                    raise RunError(
                        f"{kind.__name__}.{name} hides the method {name}({', '.join(arguments)}) "
                        f"of subgossip.{base.__name__}. Rename it, or give it those arguments."
                    )


def _takes(method: Any, arguments: list[str]) -> bool:
    try:
        inspect.signature(method).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # a compiled function may have no signature
        pass
    return True


def words_of(kind: type) -> set[str]:
    """Every name and string in a plug-in and the code it uses: all the keys that it could read."""
    words: set[str] = set()
    seen: dict[int, Any] = {}
    pending: list[Any] = [base for base in kind.__mro__ if not is_built_in(base)]
    while pending and len(seen) < _MOST_LOOKED_AT:
        value = pending.pop(0)
        if isinstance(value, str):
            words.add(value)
        elif id(value) not in seen:
            seen[id(value)] = value
            pending += _parts_of(value)
    return words


def _parts_of(value: Any) -> list[Any]:
    if isinstance(value, classmethod | staticmethod | property):
        return [value.fget if isinstance(value, property) else value.__func__]
    if inspect.isfunction(value):
        used = [value.__globals__.get(name) for name in value.__code__.co_names]
        return [value.__code__, getattr(value, "__wrapped__", None), *used]
    if isinstance(value, CodeType):
        return [*value.co_consts, *value.co_varnames, *value.co_names]
    if isinstance(value, type) and not is_built_in(value):
        return [*vars(value), *vars(value).values()]
    if isinstance(value, ModuleType):
        is_installed = "site-packages" in getattr(value, "__file__", "site-packages")
        return [] if is_installed else [part for part in vars(value).values() if callable(part)]
    return list(value) if isinstance(value, dict | list | tuple | set | frozenset) else []
