"""Serialising nested plain data and arrays as the bytes of an .npz file, without pickle."""

import dataclasses
import io
import json
from typing import Any

import numpy as np

_INDEX = "index"
_ARRAY = "$array"


def pack(tree: Any) -> bytes:
    """Serialise `tree` to bytes. Dataclasses become dicts, and tuples become lists."""
    arrays: dict[str, Any] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            name = f"array{len(arrays)}"
            arrays[name] = value
            return {_ARRAY: name}
        if isinstance(value, np.generic):
            return value.item()
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}

    index = json.dumps(tree, default=plain).encode()
    arrays[_INDEX] = np.frombuffer(index, np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack(data: bytes) -> Any:
    """The inverse of `pack`."""
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return json.loads(
            arrays[_INDEX].tobytes(),
            object_hook=lambda node: arrays[node[_ARRAY]] if _ARRAY in node else node,
        )
