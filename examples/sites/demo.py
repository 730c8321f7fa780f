"""Four grocers in a ring, each a `subgossip site` process with simulated visitors of its own.

    python examples/sites/demo.py

It runs until Ctrl-C, and keeps nothing.
"""

import argparse
import os
import re
import secrets
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, closing
from pathlib import Path

from visitors import Client, Refused, Unavailable, keep_visiting, positive

NAMES = ("berlin", "paris", "lisbon", "oslo")
FILE = Path(__file__).resolve().with_name("grocer.yaml")
stop = threading.Event()


class Grocer:
    """One site's process, on ports that the system picks."""

    def __init__(self, name, peers, folder, environment):
        self.name, self._log = name, folder / f"{name}.log"
        keys = {"name": name, "state": folder / name}
        if peers:
            keys["peers"] = ",".join(peer.address for peer in peers)
        command = [sys.executable, "-m", "subgossip", "site", FILE, "--port=0"]
        command += ["--listen=127.0.0.1:0", *(f"--set={key}={keys[key]}" for key in keys)]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def await_start(self):
        """False if the demo was stopped first."""
        while not stop.wait(0.05):
            has_ended, said = self.process.poll() is not None, self._log.read_text()
            if found := re.search(r"(?s)can dial (\S+)\.\n.*Dashboard: (\S+)\n", said):
                self.address, self.link = found.groups()
                return True
            if has_ended:
                sys.exit(f"The site {self.name} did not start:\n{said}")
        return False

    def end(self):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


def progress_of(grocers):
    """As the first site that answers sees it."""
    for grocer in grocers:
        with closing(Client(grocer.link)) as client:
            try:
                site, best = client.ask("/api/site"), client.ask("/api/best")
            except (Unavailable, Refused):
                continue
        rewards = [each["reward"] or 0 for each in site["network"] if each["alive"]]
        labels = ", ".join(best["evidence"][id]["label"] for id in best["items"])
        return (
            f"{site['network_events']:7,.0f} visits, {site['sites']} of {len(grocers)} sites, "
            f"{sum(rewards) / len(rewards):.0%} click. Best: {labels}"
        )
    return "No site answers."


def run(stack, rate, every_s):
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="subgossip-sites-")))
    environment = {key: os.environ[key] for key in os.environ if not key.startswith("SUBGOSSIP_")}
    environment["SUBGOSSIP_TOKEN"] = os.environ.get("SUBGOSSIP_TOKEN") or secrets.token_urlsafe(16)
    print(f"Starting {len(NAMES)} sites.", flush=True)
    grocers = []
    for name in NAMES:
        peers = [grocers[-1], grocers[0]] if name == NAMES[-1] else grocers[-1:]
        grocers.append(Grocer(name, peers, folder, environment))
        stack.callback(grocers[-1].end)
        if not grocers[-1].await_start():
            return

    for grocer in grocers:
        print(f"  {grocer.name:7} process {grocer.process.pid:<7} {grocer.link}")
        arguments = Client(grocer.link), rate, stop
        threading.Thread(target=keep_visiting, args=arguments, daemon=True).start()
    stack.callback(stop.set)
    print(f"Dashboard: {grocers[0].link}")
    print("Kill a site's process to see the others go on. Ctrl-C ends them all.", flush=True)
    while not stop.wait(every_s):
        if all(grocer.process.poll() is not None for grocer in grocers):
            sys.exit("All the sites have ended.")
        print(progress_of(grocers), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rate", type=positive(float), default=5, help="visits a second at a site")
    parser.add_argument("--every", type=positive(float), default=10, help="seconds between reports")
    options = parser.parse_args()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    with ExitStack() as stack:
        run(stack, options.rate, options.every)


if __name__ == "__main__":
    main()
