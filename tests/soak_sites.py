"""Kill sites under load at seeded moments, and demand that every event counts exactly once.

`python -m tests.soak_sites 200 --seed 1` kills that many times. The test suite kills twice.
"""

import argparse
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.support.processes import wait_for
from tests.support.ring import Ring

ITEMS, CLIENTS_EACH, AGREE_WITHIN_S = list("abcdefghij"), 2, 10


def _until_answered(client, route, body):
    def attempt():
        try:
            return client.post(route, body)
        except OSError:
            return None

    return wait_for(attempt, 120)


def _visit(client, name, pause_s, is_over):
    """Send events, some of them twice, and return how many were acknowledged."""
    count = 0
    while not is_over.wait(pause_s):
        question = {"id": f"{name}-{count}"}
        shown = _until_answered(client, "select", question)
        told = question | {"clicked": next((item for item in shown["items"] if item < "c"), None)}
        _until_answered(client, "feedback", told)
        if count % 10 == 0:
            assert _until_answered(client, "select", question) == shown
            assert _until_answered(client, "feedback", told) == {"new": 0, "repeated": 1}
        count += 1
    return count


def _kill_at_random(ring, kills, dice, say):
    """Kill random sites: usually one that is serving, sometimes one that is still starting."""
    for kill in range(1, kills + 1):
        site = dice.choice(ring.sites)
        if dice.random() < 0.8:
            ring.processes[site].says("Dashboard: ")
        time.sleep(dice.uniform(0, 1))
        output = ring.processes[site].output
        assert ring.processes[site].popen.poll() is None, output
        assert "Traceback" not in output, output
        ring.kill(site)
        ring.start(site)
        say(f"kill {kill} of {kills}: site{site}")


def soak(folder, kills, seed, sites=4, pause_s=0.002, say=lambda _: None):
    """Run the soak test, and return the number of events sent."""
    is_over = threading.Event()
    with (
        Ring(folder, sites, warm=True, items=ITEMS, choose=3, wait="1d") as ring,
        ThreadPoolExecutor(sites * CLIENTS_EACH) as pool,
    ):
        ring.start_all()
        loads = [
            [pool.submit(_visit, client, name, pause_s, is_over) for client in ring.clients()]
            for name in range(CLIENTS_EACH)
        ]
        try:
            _kill_at_random(ring, kills, random.Random(seed), say)
            ring.wait_until_whole()
        finally:
            is_over.set()
        acknowledged = [sum(load[site].result() for load in loads) for site in ring.sites]
        began, events = time.monotonic(), sum(acknowledged)
        wait_for(lambda: ring.agrees_on(events), AGREE_WITHIN_S)
        say(f"{events:,} events, agreed on {time.monotonic() - began:.2f} s after the last")
        statuses = ring.read("site")
        assert [status["events"] for status in statuses] == acknowledged
        assert not any(status["open_selections"] for status in statuses)
    return events


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int, nargs="?", default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="subgossip-soak-") as folder:
        soak(Path(folder), arguments.kills, arguments.seed, say=lambda it: print(it, flush=True))
    print("Every acknowledged event counts exactly once, at every site.")


if __name__ == "__main__":
    main()
