"""The memory that a run may have is the least of every limit."""

import resource

import pytest

from subgossip_core.errors import TooLarge
from subgossip_experiment.building.memory import _tightest, refuse_beyond_memory

MIB = 1 << 20


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")


@pytest.mark.parametrize(
    ("group", "file"),
    [
        ("0::/", "memory.max"),
        ("0::/jobs/mine", "jobs/memory.max"),
        ("4:memory:/docker/unseen", "memory/memory.limit_in_bytes"),
        ("4:cpu,memory:/jobs/mine", "memory/jobs/mine/memory.limit_in_bytes"),
    ],
)
def test_a_control_group_or_one_above_it_limits_memory(tmp_path, group, file):
    write(tmp_path, {"proc/self/cgroup": group, "sys/fs/cgroup/jobs/mine/memory.max": "max"})
    write(tmp_path, {f"sys/fs/cgroup/{file}": 64 * MIB})
    assert _tightest(tmp_path)[0] == 64 * MIB


@pytest.mark.parametrize(
    ("kind", "flag", "left"), [(resource.RLIMIT_AS, "-v", 200), (resource.RLIMIT_DATA, "-d", 400)]
)
def test_memory_already_reserved_is_subtracted_from_the_ulimit(
    tmp_path, monkeypatch, kind, flag, left
):
    unlimited = resource.RLIM_INFINITY
    monkeypatch.setattr(resource, "getrlimit", lambda k: (500 * MIB if k == kind else unlimited, 0))
    status = "VmSize:\t409600 kB\nVmRSS:\t102400 kB\nVmData:\t204800 kB"
    write(tmp_path, {"proc/self/status": status})
    assert _tightest(tmp_path)[0] == left * MIB
    with pytest.raises(TooLarge, match=f"ulimit {flag} leaves"):
        refuse_beyond_memory(600 * MIB, "this run")
