import secrets

import pytest

from tests.containers.images import base_image, docker
from tests.support.needs import ROOT


@pytest.fixture(scope="session")
def base():
    """The base image. It also caches the image's layers, so that each project builds quickly."""
    name, layers = base_image(), f"subgossip-test-layers:{secrets.token_hex(4)}"
    docker(
        "build",
        "--build-arg",
        f"BASE_IMAGE={name}",
        "--target",
        "wheel",
        "--tag",
        f"{layers}-wheel",
        ROOT,
    )
    docker("build", "--build-arg", f"BASE_IMAGE={name}", "--tag", layers, ROOT)
    yield name
    docker("rmi", layers, f"{layers}-wheel")
