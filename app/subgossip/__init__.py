"""Decentralized online submodular maximization on a real network.

What is named here and in `subgossip.testing` is public, and keeps working in later releases.
Names load on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from subgossip_core import VERSION as __version__

if TYPE_CHECKING:
    from subgossip._api import load, run, simulate
    from subgossip._compare import compare
    from subgossip._result import Result
    from subgossip._site import Site
    from subgossip._sweep.api import sweep
    from subgossip_core.algorithms.learners.base import Context, Facts, Learner
    from subgossip_core.algorithms.reductions.base import Reduction
    from subgossip_core.algorithms.reductions.boosts import Boost
    from subgossip_core.errors import InputError, RunError
    from subgossip_core.regions.base import Region
    from subgossip_core.rewards.base import Reward
    from subgossip_core.rewards.pairs import PairReward
    from subgossip_core.rewards.rows import RowReward

_NAMES_BY_MODULE = {
    "subgossip._api": ("load", "run", "simulate"),
    "subgossip._compare": ("compare",),
    "subgossip._sweep.api": ("sweep",),
    "subgossip._result": ("Result",),
    "subgossip._site": ("Site",),
    "subgossip_core.errors": ("InputError", "RunError"),
    "subgossip_core.algorithms.learners.base": ("Context", "Facts", "Learner"),
    "subgossip_core.algorithms.reductions.base": ("Reduction",),
    "subgossip_core.algorithms.reductions.boosts": ("Boost",),
    "subgossip_core.regions.base": ("Region",),
    "subgossip_core.rewards.base": ("Reward",),
    "subgossip_core.rewards.pairs": ("PairReward",),
    "subgossip_core.rewards.rows": ("RowReward",),
}

__all__ = [
    "Boost",
    "Context",
    "Facts",
    "InputError",
    "Learner",
    "PairReward",
    "Reduction",
    "Region",
    "Result",
    "Reward",
    "RowReward",
    "RunError",
    "Site",
    "__version__",
    "compare",
    "load",
    "run",
    "simulate",
    "sweep",
]


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'subgossip' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
