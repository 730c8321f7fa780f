"""A damaged or unwritable cache of compiled kernels costs only time, and is reported once."""

import errno

import numba
import pytest

from subgossip_core import jit


def double(number):
    return 2 * number


def start():
    """As a new process would. Returns whether the compiled code came from the cache."""
    kernel = jit.compiled(double)
    assert (kernel(21), kernel(0.25)) == (42, 0.5)
    return not kernel.stats.cache_misses


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "_warned", set())
    return tmp_path


def with_zeros_in_the_machine_code(content):
    at = content.index(b"\x7fELF") + 64 if b"\x7fELF" in content else len(content) // 4
    return content[:at] + bytes(64) + content[at + 64 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbi", lambda content: content[:40]),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", with_zeros_in_the_machine_code),
    ],
)
def test_a_damaged_cache_is_reported_and_replaced(folder, caplog, files, damage):
    assert (start(), start(), caplog.text) == (False, True, "")
    for path in folder.rglob(files):
        path.write_bytes(damage(path.read_bytes()))
    assert (start(), start()) == (False, True)
    [warning] = caplog.messages
    assert "is damaged" in warning
    assert str(folder) in warning


def test_a_cache_that_can_be_neither_read_nor_replaced_is_reported(folder, caplog):
    start()
    for path in list(folder.rglob("*.nbi")):
        path.unlink()
        path.mkdir()
    assert not start()
    assert "cannot be written" in caplog.messages[-1]


@pytest.mark.parametrize(
    "step", ["IndexDataCacheFile._open_for_write", "_CacheLocator.ensure_cache_path"]
)
def test_a_full_disk_is_reported_with_the_remedy(monkeypatch, caplog, step):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(f"numba.core.caching.{step}", full)
    assert not start()
    [warning] = caplog.messages
    assert "Set NUMBA_CACHE_DIR" in warning
