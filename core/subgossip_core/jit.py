"""Compiling with numba, with a cache of compiled code whose failure costs only time.

numba's own cache raises if a file cannot be read or written, and runs damaged machine code
unchecked. Import this module, and the `kernels` that use it, only if `should_compile` agrees.
"""

# numba has no type annotations for these classes.
# mypy: allow-untyped-calls

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("subgossip.kernels")
_log.setLevel(logging.WARNING)  # also in `subgossip run`, which otherwise logs only errors
_warned: set[str] = set()
_ADVICE = "Results are the same, but each start compiles again. Set NUMBA_CACHE_DIR to a folder "
_ADVICE += "that can be written."


def _warn_once(message: str) -> None:
    if message not in _warned:
        _warned.add(message)
        _log.warning(message)


class _WithChecksum(CompileResultCacheImpl):
    """Stores a compiled function with its SHA-256, and refuses one that no longer matches it."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = dumps(super().reduce(compiled))
        return hashlib.sha256(content).digest(), content

    def rebuild(self, target_context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, content = stored
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("the checksum does not match")
        return super().rebuild(target_context, pickle.loads(content))


class _TolerantCache(FunctionCache):
    """Treats an entry that cannot be read as missing, and goes on if one cannot be written."""

    _impl_class = _WithChecksum

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # unpickling damaged bytes can raise any exception
            _warn_once(
                f"numba's cache in {self.cache_path} is damaged or cannot be read, so the kernels "
                "are compiled again. Results are the same."
            )
            with suppress(OSError):
                self.flush()  # an empty index, so that the new code can be saved
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:  # saving also reads the index, which may still be damaged
            _warn_once(f"numba's cache in {self.cache_path} cannot be written. {_ADVICE}")


def _enable_caching(dispatcher: Any) -> None:
    """In place of `numba.njit(cache=True)`, which has no option for another class of cache."""
    try:
        dispatcher._cache = _TolerantCache(dispatcher.py_func)
    except (RuntimeError, OSError):
        _warn_once(f"numba found no folder for its cache that can be written. {_ADVICE}")


def compiled(function: Function) -> Function:
    """Compile a function with numba. It may reorder sums, which changes only their last bits."""
    options: Any = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract", "nsz"},
    }
    dispatcher = numba.njit(**options)(function)
    _enable_caching(dispatcher)
    return cast(Function, dispatcher)
