"""Checkpoints without pickle: an object's state is its public attributes, saved whole."""

import copy
import pickle
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from subgossip_core.errors import RunError

_SEQUENCES: dict[str, Any] = {kind.__name__: kind for kind in (list, tuple, set, deque)}


class Stateful:
    """An object whose public attributes are saved at a checkpoint and put back at a rollback.

    Numbers, text, arrays, other stateful objects, and lists, tuples, sets and dicts of those are
    saved. Anything else must stay as it was built. A cache has a name with a leading underscore.
    """


class Unchanging:
    """An object that checkpoints skip, because it behaves the same in every round."""


class Checkpointer:
    """Saves and restores the state of one object. Create it right after that object.

    It records a fingerprint of each attribute that it cannot save, and raises an error that names
    the attribute if one has changed at a checkpoint.
    """

    def __init__(self, owner: Stateful) -> None:
        self._owner = owner
        self._as_built = {path: _fingerprint(part) for path, part in _parts(owner, "", [])}

    def capture(self) -> Any:
        """The owner's state as plain data for `bundle.pack`. Its arrays are not copied."""
        arrays = []
        for path, part in _parts(self._owner, "", []):
            if isinstance(part, np.ndarray):
                arrays.append(part)
            elif self._as_built.get(path, "absent") != _fingerprint(part):
                raise RunError(
                    f"a checkpoint cannot hold {path[1:]}, a {type(part).__name__} that has "
                    "changed since __init__. Keep state in arrays, numbers, lists and dicts, make "
                    "gossip objects in __init__, and draw from context.draws."
                )
        uses = Counter(id(_memory_of(array)) for array in arrays)
        shared = {id(m): m for m in map(_memory_of, arrays) if uses[id(m)] > 1}
        return {"shared": list(shared.values()), "tree": _encode(self._owner, list(shared), [])}

    def restore(self, state: Any) -> None:
        _decode(state["tree"], self._owner, state["shared"])


def _children(value: Any) -> list[tuple[Any, Any]] | None:
    """The (name or index, value) pairs in a container, or None if `value` is no container."""
    if isinstance(value, Stateful):
        return [(name, part) for name, part in vars(value).items() if not name.startswith("_")]
    if isinstance(value, dict):
        return list(value.items())
    return list(enumerate(value)) if type(value) in _SEQUENCES.values() else None


def _is_scalar(value: Any) -> bool:
    return value is None or isinstance(value, int | float | str | np.number | np.bool_)


def _is_array(value: Any) -> bool:
    return type(value) is np.ndarray and not value.dtype.hasobject


def _parts(value: Any, path: str, above: list[int]) -> Iterator[tuple[str, Any]]:
    """Yield the dotted name and value of each array, and each object that a restore cannot make."""
    if _is_scalar(value) or isinstance(value, Unchanging) or id(value) in above:
        return
    children = _children(value)
    if children is None or isinstance(value, Stateful):
        yield path, value if _is_array(value) or not isinstance(value, np.ndarray) else [value]
    for name, part in children or ():
        yield from _parts(part, f"{path}.{name}", [*above, id(value)])


def _fingerprint(value: Any) -> object:
    """A value that changes when `value` does. It is only compared, and never unpickled."""
    if not isinstance(value, Stateful | np.ndarray):
        with suppress(pickle.PicklingError, TypeError, AttributeError):
            return pickle.dumps(value)
    return type(value)


def _memory_of(array: Any) -> Any:
    """The array whose memory this one uses, which is itself unless it is a view."""
    base = array.base
    return base if isinstance(base, np.ndarray) and base.flags.forc else array


def _encode(value: Any, shared: list[int], above: list[int]) -> Any:
    if _is_scalar(value):
        return value
    if _is_array(value):
        memory = _memory_of(value)
        if id(memory) not in shared or not memory.flags.forc:
            return value
        offset = value.ctypes.data - memory.ctypes.data
        place = shared.index(id(memory))
        return {"view": [place, value.shape, value.dtype.str, offset, value.strides]}
    children = _children(value)
    if children is None or id(value) in above:
        return {"as built": None}
    kind = "object" if isinstance(value, Stateful) else type(value).__name__
    inner = [*above, id(value)]
    pairs = [[_encode(part, shared, inner) for part in pair] for pair in children]
    return {"dict" if isinstance(value, dict) else kind: pairs}


def _decode(saved: Any, built: Any, shared: list[Any]) -> Any:
    """Rebuild a saved value. `built` is the value at the same place in a newly built object."""
    if not isinstance(saved, dict):
        return saved
    ((kind, content),) = saved.items()
    if kind == "as built":
        return built
    if kind == "view":
        place, shape, dtype, offset, strides = content
        return np.ndarray(shape, dtype, shared[place], offset, strides)
    before = dict(_children(built) or ())
    names = [_decode(name, None, shared) for name, _ in content]
    parts = {
        name: _decode(part, before.get(name), shared)
        for name, (_, part) in zip(names, content, strict=True)
    }
    if kind == "object":
        vars(built).update(parts)
        return built
    if kind == "dict":
        mapping = copy.copy(built) if isinstance(built, dict) else {}  # a defaultdict stays one
        mapping.clear()
        mapping.update(parts)
        return mapping
    if kind == "deque":
        return deque(parts.values(), getattr(built, "maxlen", None))
    return _SEQUENCES[kind](parts.values())
