"""How much memory a run needs, so that one that cannot fit is refused before it starts."""

import os
from pathlib import Path

from subgossip_core.errors import TooLarge

_PROCESS_BYTES = 150 << 20
_ARRAYS_PER_LEARNER = 10
_WORKING_ARRAYS = 16  # gradients, projections and a checkpoint's copy
_ARRAYS_PER_FLOW = 10


def available_bytes() -> int:
    """The machine's memory, or the container's limit if that is lower."""
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limit = Path("/sys/fs/cgroup/memory.max")
    if limit.exists() and (text := limit.read_text().strip()).isdecimal():
        return min(total, int(text))
    return total


def estimate_bytes(
    agents: int, items: int, learners: int, flowing_edges: int, entries: int, scored: int
) -> int:
    """A rough peak for one machine that holds the coordinator and every learner."""
    rows = agents * (_WORKING_ARRAYS + _ARRAYS_PER_LEARNER * learners)
    rows += flowing_edges * _ARRAYS_PER_FLOW * learners
    return _PROCESS_BYTES + 8 * (rows * items + 12 * entries + 4000 * scored)


def in_words(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:,.0f} MiB"


def refuse_beyond_memory(
    needed: int, what: str, remedy: str = "Lower network.agents or reward.items."
) -> None:
    if needed > available_bytes():
        raise TooLarge(
            f"{what} would need about {in_words(needed)} of memory, and this machine has "
            f"{in_words(available_bytes())}. {remedy}"
        )
