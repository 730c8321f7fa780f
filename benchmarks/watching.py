"""Measures how much twenty event streams, and one client that never reads, slow a run."""

import json
import re
import selectors
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack

import psutil

from benchmarks.harness import COMMAND, Figure, in_turn, ratio, scratch

_REQUEST = b"GET /api/runs/latest/events HTTP/1.1\r\nHost: localhost\r\n\r\n"


def _demo(readers: int, deaf: int) -> tuple[float, float]:
    """Return rounds per second, and the coordinator's memory growth in the run's second half."""
    with scratch() as folder, ExitStack() as stack:
        command = [*COMMAND, "run", "--out", "run", "--port", "0"]
        log = stack.enter_context((folder / "log").open("w"))  # progress, and any error
        process = psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=log, text=True)
        port = int(re.findall(r":(\d+)/", process.stdout.readline())[0])
        selector, sizes = stack.enter_context(selectors.DefaultSelector()), []
        for place in range(readers + deaf):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            client.sendall(_REQUEST)
            if place < readers:
                selector.register(client, selectors.EVENT_READ)
        while process.poll() is None:
            for key, _ in selector.select(0.25):
                if not key.fileobj.recv(1 << 20):
                    selector.unregister(key.fileobj)
            if len(process.children()) == 8:
                sizes.append(process.memory_info().rss)
        if process.wait():
            raise RuntimeError((folder / "log").read_text())
        rate = json.loads((folder / "run" / "summary.json").read_text())["rounds_per_second"]
    return rate, sizes[len(sizes) * 9 // 10] / sizes[len(sizes) // 2]


def measure(repeats: int) -> Iterator[Figure]:
    samples = in_turn(repeats, {"alone": lambda: _demo(0, 0), "watched": lambda: _demo(20, 1)})
    (alone, _), (watched, growth) = (zip(*each, strict=True) for each in samples.values())
    what = "the demo with 20 streams and a client that never reads, against none"
    yield ratio(what, watched, alone, "≥ 0.9", "rounds/s")
    yield Figure(
        "the coordinator's memory then, late against halfway", growth, "flat", "resident set"
    )
