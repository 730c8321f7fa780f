"""How much memory a run needs, so that one that cannot fit is refused before it starts."""

import os
import resource
from pathlib import Path

from subgossip_core.errors import TooLarge

_PROCESS_BYTES = 150 << 20
_ARRAYS_PER_LEARNER = 10
_WORKING_ARRAYS = 16  # gradients, projections and a checkpoint's copy
_ARRAYS_PER_FLOW = 10


def _tightest(root: Path = Path("/")) -> tuple[int, str]:
    """The lowest memory limit in bytes, and a phrase for it such as "this machine has".

    The limits are the machine's memory, its control groups' limits and what ulimit leaves.
    """
    found = [(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), "this machine has")]
    found += [(limit, "the container or control group allows") for limit in _group_limits(root)]
    status = dict(line.partition(":")[::2] for line in _lines(root / "proc/self/status"))

    def used(field: str) -> int:
        return int(status.get(field, "0").split()[0]) << 10

    for kind, field, flag in (
        (resource.RLIMIT_AS, "VmSize", "-v"),
        (resource.RLIMIT_DATA, "VmData", "-d"),
    ):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            # These count what libraries reserve and never touch. What is resident is left to the
            # estimates, which include the process and its data.
            reserved = max(0, used(field) - used("VmRSS"))
            found.append((max(0, limit - reserved), f"ulimit {flag} leaves"))
    return min(found)


def _group_limits(root: Path) -> list[int]:
    """The limits of this process's control group and those above it, in cgroup v2 and v1."""
    mount = root / "sys/fs/cgroup"
    files = [mount / "memory.max", mount / "memory/memory.limit_in_bytes"]
    for line in _lines(root / "proc/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            if not controllers:
                files.append(mount / folder / "memory.max")
            elif "memory" in controllers.split(","):
                files.append(mount / "memory" / folder / "memory.limit_in_bytes")
    return [int(line) for file in files for line in _lines(file) if line.isdecimal()]


def _lines(path: Path) -> list[str]:
    """The lines of a system file, or an empty list if it cannot be read."""
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def estimate_bytes(
    agents: int, items: int, learners: int, flowing_edges: int, entries: int, scored: int
) -> int:
    """Estimate the peak memory of a machine that runs the coordinator and every learner."""
    rows = agents * (_WORKING_ARRAYS + _ARRAYS_PER_LEARNER * learners)
    rows += flowing_edges * _ARRAYS_PER_FLOW * learners
    return _PROCESS_BYTES + 8 * (rows * items + 12 * entries + 4000 * scored)


def in_words(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:,.0f} MiB"


def refuse_beyond_memory(
    needed: int, what: str, remedy: str = "Lower network.agents or reward.items."
) -> None:
    """Raise TooLarge, naming the limit, if `what` needs more bytes than are available."""
    available, whose = _tightest()
    if needed > available:
        raise TooLarge(
            f"{what} would need about {in_words(needed)} of memory, and {whose} "
            f"{in_words(available)}. {remedy}"
        )
