"""Whether to use the kernels that numba compiles, which come with the extra `fast`."""

import importlib
import os

WORTH_LOADING = 10_000_000  # agents × items × rounds. Below it, numba is not worth loading


def should_compile(work: int) -> bool:
    """Whether numba can be used, and would save time on a run with this much work."""
    if work < WORTH_LOADING or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return False
    try:
        importlib.import_module("subgossip_core.jit")
    except ImportError:
        return False
    return True
