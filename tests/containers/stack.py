"""One Compose project, under a name of its own."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx

from tests.containers.images import call, docker
from tests.support.needs import ROOT, need
from tests.support.processes import Api, free_port, wait_for


def compose_of(version):
    own = Path(sys.executable).with_name("docker-compose")
    program = own if version == "current" else shutil.which("docker-compose", path="/usr/bin")
    need(program and Path(program).exists(), f"Compose {version}")
    need((" 1.29" in call(program, "version")) == (version == "1.29"), f"Compose {version}")
    return str(program)


class Stack:
    def __init__(self, compose, base):
        self.name, self._compose, self.files = f"subgossip-test-{secrets.token_hex(4)}", compose, []
        own = {
            "COMPOSE_PROJECT_NAME": self.name,
            "BASE_IMAGE": base,
            "DASHBOARD_PORT": str(free_port()),
        }
        self.environment = os.environ | own | {"SUBGOSSIP_TOKEN": "", "EXPERIMENT_DIR": ""}

    def compose(self, *arguments):
        command = [self._compose, *self.files, *arguments]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        done = subprocess.run(command, cwd=ROOT, env=self.environment, **options)
        assert done.returncode == 0, done.stdout[-4000:]
        return done.stdout

    def ids(self, service):
        return re.findall(r"(?m)^[0-9a-f]{64}$", self.compose("ps", "-q", service))

    def up(self, *arguments):
        self.said = self.compose("up", "--detach", *arguments)
        link = r"Dashboard: (http://[^/]+)/\?token=(\S+)"
        self.api = Api(
            *wait_for(lambda: re.search(link, self.compose("logs", "coordinator"))).groups()
        )
        self.await_health()
        return self.api

    def await_health(self):
        def answers():
            with suppress(httpx.TransportError):
                return (
                    self.api.get("/api/runs").json()
                    or self.api.get("/api/service").json()["notice"]
                )

        wait_for(answers)

    def remove(self):
        self.compose("down", "--volumes", "--timeout", "2")
        subprocess.run(["docker", "rmi", f"subgossip:{self.name}"], capture_output=True)


def inspect(container):
    return json.loads(docker("inspect", container))[0]
