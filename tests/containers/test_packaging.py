"""What can be checked about the image and the manifests without running them."""

import json
import os
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from tests.containers.images import call, pinned_requirements, wheels_for
from tests.support.needs import ROOT, need

pytestmark = pytest.mark.timeout(900)


def tool(name):
    path = Path(sys.executable).with_name(name)
    need(path.exists(), name)
    return path


def test_the_dockerfile_passes_hadolint():
    assert call(tool("hadolint"), ROOT / "Dockerfile") == ""


def test_the_manifests_fit_the_kubernetes_schema():
    said = call(tool("kubernetes-validate"), "--strict", *(ROOT / "deploy/kubernetes").iterdir())
    assert said.count(" passed for resource ") == 6


@pytest.mark.parametrize("machine", ["x86_64", "aarch64"])
def test_every_dependency_is_pinned_and_has_a_wheel_for_the_default_base(tmp_path, machine):
    assert "BASE_IMAGE=python:3.12-slim" in (ROOT / "Dockerfile").read_text()
    call(
        sys.executable,
        "-m",
        "pip",
        "download",
        "-d",
        tmp_path,
        *wheels_for("3.12", machine),
        *pinned_requirements(),
    )
    pins = (
        (ROOT / "constraints.txt").read_text().lower().replace("-", "_").replace(".", "_").split()
    )
    found = [
        "==".join(path.name.split("-")[:2]).lower().replace(".", "_") for path in tmp_path.iterdir()
    ]
    assert len(found) > 25
    assert set(found) <= set(pins)


def test_the_wheel_and_the_image_have_every_package_and_every_file_of_the_pages(tmp_path):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        packed = set(wheel.namelist())
    assert "subgossip_site/api/static/index.html" in packed
    admitted = (ROOT / ".dockerignore").read_text().split()
    for marker in ROOT.glob("*/subgossip*/__init__.py"):
        folder = marker.parents[1]
        wanted = marker, *marker.parent.glob("**/static/*")
        assert {str(path.relative_to(folder)) for path in wanted} <= packed
        assert f"!{folder.name}" in admitted


@pytest.mark.parametrize("version", ["3.12", "3.13"])
def test_the_demo_runs_from_the_wheel_on_later_pythons(tmp_path, version):
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    python = next(pyenv.glob(f"versions/{version}.*/bin/python"), None) or shutil.which(
        f"python{version}"
    )
    need(python, f"Python {version}")
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    call(python, "-m", "venv", tmp_path / "env")
    call(
        tmp_path / "env/bin/pip", "install", "-c", ROOT / "constraints.txt", *tmp_path.glob("*.whl")
    )
    call(tmp_path / "env/bin/subgossip", "run", "--out", "run", "--port", "0", cwd=tmp_path)
    assert json.loads((tmp_path / "run/summary.json").read_text())["mean_reward_ratio"] >= 0.92
