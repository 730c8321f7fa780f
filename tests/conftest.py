import gc
import os
import shutil
import subprocess
import sys

from subgossip._launch import LEAN_ENVIRONMENT

os.environ.update(LEAN_ENVIRONMENT)  # before numpy is imported

import pytest
from hypothesis import settings

from tests.support.needs import need
from tests.support.processes import Shell
from tests.support.runs import remembered_best

gc.set_threshold(100_000)  # as the command does
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# These mostly wait, so they start first, while the others keep the cores busy.
SLOWEST = "test_recovery", "test_dashboard", "test_rest", "test_tutorial", "test_parity"


def pytest_collection_modifyitems(items):
    def rank(item):
        is_slow = item.path.stem in SLOWEST
        parts = {*item.path.parts}
        return not is_slow, bool(parts & {"core", "experiment", "readers"}), "readers" in parts

    items.sort(key=rank)


@pytest.fixture(autouse=True)
def _own_import_path(monkeypatch):
    """Loading a plug-in adds its folder to the path, which later tests' processes would inherit."""
    monkeypatch.setattr(sys, "path", [*sys.path])


@pytest.fixture
def shell(tmp_path):
    with Shell(tmp_path, warm=True) as shell:
        yield shell


@pytest.fixture
def small_disk(shell):
    disk = shell.folder / "disk"
    disk.mkdir()
    mounted = subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk], capture_output=True
    )
    if mounted.returncode:
        pytest.skip("this test needs the right to mount a small tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """One coordinator and one set of agents, for all the runs of a module."""
    with Shell(tmp_path_factory.mktemp("service"), warm=True) as shell:
        process = shell.coordinator("--spawn")
        with process.api() as api:
            api.shell, api.process = shell, process
            yield api


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "Chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--no-proxy-server", "--disable-gpu"]
        )


@pytest.fixture(autouse=True)
def _comparator_once(request, monkeypatch):
    """In this process, each problem's best decision is found once, and proved only where tested."""
    monkeypatch.setattr("subgossip_core.engine.environment.find_best", remembered_best)
    if request.node.path.parent.name not in ("scoring", "results", "app"):
        monkeypatch.setattr("subgossip_experiment.results.summarise.effort_for", lambda rounds: 0)
