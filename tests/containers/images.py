"""A base image without a registry: Debian from debootstrap, and a folder of wheels on top.

Both are kept between runs. BASE_IMAGE names another to use in their place.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.support.needs import ROOT, need

DEBIAN = "subgossip-test-debian:bookworm"
_WITH_WHEELS = f"FROM {DEBIAN}\nCOPY wheels /wheels\nENV PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels\n"


def call(*arguments, **options):
    done = subprocess.run([*map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{arguments}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def docker(*arguments):
    return call("docker", *arguments)


def succeeds(*arguments):
    return (
        shutil.which(arguments[0]) and not subprocess.run(arguments, capture_output=True).returncode
    )


def pinned_requirements():
    """pip's arguments for all that the Dockerfile installs."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wanted = *project["project"]["dependencies"], *project["build-system"]["requires"]
    return "--only-binary", ":all:", "--constraint", ROOT / "constraints.txt", *wanted


def wheels_for(python, machine):
    """pip's arguments for a Debian 12 with this Python."""
    platforms = "manylinux2014", *(f"manylinux_2_{glibc}" for glibc in range(17, 37))
    return f"--python-version={python}", *(f"--platform={name}_{machine}" for name in platforms)


def _make_debian(folder):
    need(shutil.which("debootstrap") and os.geteuid() == 0, "debootstrap and root, or BASE_IMAGE")
    sources = call("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    include = "--include=python3,python3-venv"
    call("debootstrap", "--variant=minbase", include, "bookworm", folder / "root", *sources[:1])
    call("tar", "-C", folder / "root", "--exclude=*.deb", "-cf", folder / "root.tar", ".")
    docker("import", folder / "root.tar", DEBIAN)


def base_image():
    need(succeeds("docker", "info"), "a running Docker engine")
    if given := os.environ.get("BASE_IMAGE"):
        return given
    pins = (ROOT / "constraints.txt").read_bytes() + repr(pinned_requirements()[4:]).encode()
    name = f"subgossip-test-base:{hashlib.sha256(pins).hexdigest()[:12]}"
    with tempfile.TemporaryDirectory() as scratch:
        if not succeeds("docker", "image", "inspect", DEBIAN):
            _make_debian(Path(scratch))
        if not succeeds("docker", "image", "inspect", name):
            context, wheels = Path(scratch, "context"), wheels_for("3.11", os.uname().machine)
            call(
                sys.executable,
                "-m",
                "pip",
                "download",
                "-d",
                context / "wheels",
                *wheels,
                *pinned_requirements(),
            )
            (context / "Dockerfile").write_text(_WITH_WHEELS)
            docker("build", "--tag", name, context)
    return name
