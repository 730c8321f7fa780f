"""Whether to use the compiled kernels, which come with the extra `fast`."""

import importlib
import os
from types import ModuleType
from typing import TypeAlias

import numpy as np

Kernels: TypeAlias = ModuleType

WORTH_LOADING = 10_000_000  # agents × items × rounds, below which numba's start costs more


def kernels_for(work: int) -> Kernels | None:
    """Ready to call, so that no round waits for the compiler. None if they would not pay."""
    if work < WORTH_LOADING or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return None
    try:
        kernels = importlib.import_module("subgossip_core.gossip.kernels")
    except ImportError:
        return None
    table, rows, places = np.ones((2, 2)), np.arange(3, dtype=np.int64), np.zeros(2, np.int64)
    kernels.chebyshev(rows, places, np.ones(2), table, table, table)
    kernels.maximum(rows, places, 1, table)
    ends = np.zeros((2, 2), np.int64)
    kernels.add_cut_losses(np.ones((2, 5)), table, table, table, ends, places, table, table, table)
    kernels.project_on_budget(table, 0.0, 1.0)
    return kernels
