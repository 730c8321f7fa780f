"""The image that the documented command builds takes the Kubernetes manifests' arguments."""

import secrets

import pytest
import yaml

from tests.containers.images import call, docker
from tests.support.needs import ROOT
from tests.test_kubernetes_image import documented_build

pytestmark = pytest.mark.timeout(900)


def test_the_documented_build_gives_an_image_that_takes_the_manifests_arguments(base):
    own_tag = f"subgossip-test-kubernetes:{secrets.token_hex(4)}"  # leave the user's image alone
    command = [own_tag if word == "subgossip:local" else word for word in documented_build()]
    call(*command, "--build-arg", f"BASE_IMAGE={base}", cwd=ROOT)
    try:
        for path in (ROOT / "deploy/kubernetes").iterdir():
            [workload] = [
                d for d in yaml.safe_load_all(path.read_text()) if d["kind"] == "Deployment"
            ]
            [container] = workload["spec"]["template"]["spec"]["containers"]
            arguments = container["args"]
            said = docker("run", "--rm", "--read-only", own_tag, *arguments, "--help")
            assert f"subgossip {arguments[0]}" in said
    finally:
        docker("rmi", own_tag)
