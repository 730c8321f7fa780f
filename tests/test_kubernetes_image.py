"""The documented command builds the image that the Kubernetes manifests name."""

import re
import shlex

from tests.support.needs import ROOT


def documented_build():
    page = (ROOT / "docs/experiments/deployment.md").read_text()
    section = page.split("## Kubernetes")[1].split("\n## ")[0]
    [command] = re.findall(r"(?m)^docker build .*", section)
    return shlex.split(command)


def test_the_documented_command_builds_the_image_of_every_manifest():
    _, _, flag, tag, context = documented_build()
    assert flag == "--tag"
    assert (ROOT / context / "Dockerfile").is_file()
    manifests = "".join(path.read_text() for path in (ROOT / "deploy/kubernetes").iterdir())
    assert re.findall(r"\bimage: (\S+)", manifests) == [tag, tag]
    assert re.findall(r"imagePullPolicy: (\S+)", manifests) == ["Never", "Never"]
