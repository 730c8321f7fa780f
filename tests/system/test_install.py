"""Installed outside the checkout, the command works in an empty folder."""

import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.support.needs import ROOT, need


def call(*arguments, **options):
    return subprocess.run(arguments, check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_installed_command_runs(shell, tmp_path_factory, origin):
    home = tmp_path_factory.mktemp("installed")
    if origin == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", home, ROOT)
        (package,) = home.glob("*.whl")
    else:
        need(shutil.which("git") and (ROOT / ".git").exists(), "a git checkout")
        package = f"git+{ROOT.as_uri()}"
    # A path line lends our dependencies to the new environment, and not our editable install.
    venv.create(home / "env")
    (site,) = home.glob("env/lib/*/site-packages")
    (site / "lent.pth").write_text(sysconfig.get_path("purelib"))
    python = home / "env/bin/python"
    call(
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        package,
    )
    where = call(python, "-c", "import subgossip_agent as a; print(a.__file__)", cwd=shell.folder)
    assert where.startswith(str(site))
    command = (home / "env/bin/subgossip",)
    process = shell.start(
        "run", "--set", "rounds=50", "--set", "network.agents=2", "--stay", command=command
    )
    process.says("Mean reward ratio")
    with process.api() as api:
        assert api.get("/static/main.js").is_success
        assert "demo" in api.get("/api/examples").json()
