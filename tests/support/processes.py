"""Runs the installed command as real processes, and calls their HTTP API."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from tests.support.warm import WarmPopen

COMMAND = str(Path(sys.executable).with_name("subgossip"))
TOKEN = "a-token-for-tests"
CRAWL = {"max_rounds_per_second": 5, "barrier_every": 25}  # see Api.hurry


def wait_for(condition, seconds=60):
    deadline, pause = time.monotonic() + seconds, 0.02
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(pause := min(1.3 * pause, 0.25))
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


class Process:
    def __init__(self, arguments, folder, log, environment, warm=False):
        self._log = log
        if warm:
            log.write_text("")
            self.popen = WarmPopen(arguments, folder, log, environment)
            return
        with log.open("w") as output:
            self.popen = psutil.Popen(
                arguments,
                cwd=folder,
                env=environment,
                stdout=output,
                stderr=subprocess.STDOUT,
                stdin=subprocess.DEVNULL,
            )

    @property
    def output(self):
        return self._log.read_text()

    def says(self, pattern):
        def found():
            has_ended = self.popen.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not has_ended, self.output
            return match

        return wait_for(found)

    def wait(self, seconds=150):
        return self.popen.wait(seconds)

    def agents(self):
        with suppress(psutil.NoSuchProcess):
            return [child for child in self.popen.children() if not is_gone(child)]
        return []

    def api(self):
        return Api(self.says(r"Dashboard: (http://[^/]+)/")[1])

    def hurried(self):
        """Remove the run's pace limit, wait for the process to end, and return its exit code."""
        self.api().hurry()
        return self.wait()

    def end(self):
        if self.popen.poll() is None:
            for process in (*self.agents(), self.popen):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.popen.wait()


class Shell:
    """Runs commands in one folder, and ends them all when it is closed.

    If it is `warm`, the command skips its imports, unless it is given variables of its own.
    """

    def __init__(self, folder, warm=False):
        self.folder, self.warm, self._started = folder, warm, []
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SUBGOSSIP_")}
        own = {
            "SUBGOSSIP_TOKEN": TOKEN,
            "SUBGOSSIP_DASHBOARD_PORT": "0",
            "XDG_STATE_HOME": str(folder),
        }
        self.environment = inherited | own

    def start(self, *arguments, command=(COMMAND,), **environment):
        log = self.folder / f"output-{len(self._started)}.log"
        arguments = [*command, *map(str, arguments)]
        warm = self.warm and command == (COMMAND,) and not environment
        variables = self.environment | environment
        self._started.append(Process(arguments, self.folder, log, variables, warm))
        return self._started[-1]

    def run(self, *arguments, code=0, **options):
        process = self.start(*arguments, **options)
        assert process.wait() == code, process.output
        return process.output

    def write(self, experiment, name="experiment.yaml"):
        text = experiment if isinstance(experiment, str) else json.dumps(experiment)
        (self.folder / name).write_text(text)
        return name

    def summary(self, directory="run"):
        return json.loads((self.folder / directory / "summary.json").read_text())

    def coordinator(self, *arguments, port=0, **environment):
        process = self.start(
            "coordinator", "--listen", f"127.0.0.1:{port}", *arguments, **environment
        )
        process.address = process.says(r"register at ([\d.:]+\d)")[1]
        return process

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            process.end()


class Api(httpx.Client):
    def __init__(self, url, token=TOKEN):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=url, headers=headers, timeout=60, trust_env=False)
        self.url = url

    def read(self, route="", id="latest", **query):
        return self.get(f"/api/runs/{id}{route}", params=query).raise_for_status().json()

    def tell(self, route, body=None, id="latest"):
        answer = self.post(f"/api/runs/{id}{route}", json=body)
        assert answer.is_success, answer.text
        return answer.json()

    def queue(self, experiment):
        answer = self.post("/api/runs", json=experiment)
        assert answer.status_code == 201, answer.text
        return answer.json()["id"]

    def reaches(self, round, id="latest"):
        def progress():
            now = self.read("/progress", id)
            assert now["status"] != "failed", now["message"]
            return now["rounds"] >= round

        wait_for(progress, 120)

    def hurry(self, id="latest"):
        """Remove the pace limit that kept the run in progress while the test acted on it."""
        self.tell("/pace", {"max_rounds_per_second": None}, id)
        return self

    def outcome(self, id="latest", seconds=150):
        over = ("finished", "stopped", "failed")
        wait_for(lambda: self.read("/progress", id)["status"] in over, seconds)
        return self.read("", id)

    def kinds_logged(self, id="latest"):
        return [event["kind"] for event in self.read("/log", id)]

    def agents(self):
        return self.get("/api/service").json()["agents"]
