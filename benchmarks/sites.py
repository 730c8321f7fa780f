"""Compares a site with Vowpal Wabbit and MABWiser, and measures its HTTP and gossip costs."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks.films import CHOOSE, FILMS, Films
from benchmarks.harness import Figure, in_turn, ratio, scratch
from benchmarks.slate_learners import RIVALS, Visit, ours
from tests.support.processes import Process, wait_for
from tests.support.relay import Relay
from tests.support.ring import Client, Ring, held_port

VISITORS, TRIAL_VISITORS, CLIENTS = 20_000, 5000, 16

Learner = Callable[[list[str]], Visit]
Tastes = list[dict[str, float]]


def _clicks(learner: Learner, items: list[str], tastes: Tastes) -> int:
    return sum(map(learner(items), tastes))


def best_settings(films: Films) -> dict[str, str]:
    """Return, for each rival learner, the setting that earns most in a shorter trial."""
    everybody = films.tastes("clicks")
    tastes = [everybody[user] for user in films.visitors(TRIAL_VISITORS, 0)]
    earn, chosen = partial(_clicks, items=films.ids, tastes=tastes), {}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for rival, settings in RIVALS.items():
            chosen[rival] = max(zip(pool.map(earn, settings.values()), settings, strict=True))[1]
    return chosen


def clicks_earned(films: Films, visitors: np.ndarray, settings: dict[str, str]) -> Iterator[Figure]:
    """Compare the clicks that the learners earn. All are seeded, so each runs once."""
    everybody, best = films.tastes("clicks"), films.best_reward("clicks", visitors)
    earn = partial(_clicks, items=films.ids, tastes=[everybody[user] for user in visitors])
    own = earn(ours)
    for rival, name in settings.items():
        theirs = earn(RIVALS[rival][name])
        what = f"clicks from {len(visitors):,} visitors, against {rival} at its best"
        detail = f"{own / best:.3f} of the best slate's, against {theirs / best:.3f} ({name})"
        yield Figure(what, [own / theirs], "over 1×", detail)


def _catalogue(films: Films, size: int) -> list[str]:
    return [*films.ids, *(f"x{number}" for number in range(size - FILMS))]


def _visitors_a_second(visit: Visit, tastes: Iterator[dict[str, float]], seconds: float) -> float:
    count, began = 0, time.perf_counter()
    while (spent := time.perf_counter() - began) < seconds:
        visit(next(tastes))
        count += 1
    return count / spent


def in_process(
    items: list[str], tastes: Tastes, rivals: dict[str, Learner], repeats: int, seconds: float = 1
) -> Figure:
    trials = {
        name: partial(_visitors_a_second, learner(items), cycle(tastes), seconds)
        for name, learner in {"ours": ours, **rivals}.items()
    }
    rates = in_turn(repeats, trials)
    faster = max(rivals, key=lambda name: np.median(rates[name]))
    what = f"select and feedback in-process at {len(items):,} items, against {faster}"
    return ratio(what, rates["ours"], rates[faster], "at least 5×", "visitors a second")


@dataclass(frozen=True)
class Load:
    rate: float  # requests a second
    slow_ms: float  # the 99th percentile
    cpu_ms: float  # the server's, for a request


def _keep_asking(port: int, tastes: Tastes, until: float, pause_s: float = 0) -> list[float]:
    """Send requests one after another, and return the seconds that each took."""
    spans = []
    with closing(Client(port)) as client:
        for likes in cycle(tastes):
            if (began := time.perf_counter()) > until:
                break
            shown = client.post("select", {})
            between = time.perf_counter()
            clicked = next((item for item in shown["items"] if item in likes), None)
            client.post("feedback", {"id": shown["id"], "clicked": clicked})
            spans += [between - began, time.perf_counter() - between]
            if pause_s:
                time.sleep(pause_s)
    return spans


def _load(server: Process, port: int, tastes: Tastes, seconds: float) -> Load:
    cpu_s, began = sum(server.popen.cpu_times()[:2]), time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        parts = [tastes[client::CLIENTS] for client in range(CLIENTS)]
        ask = partial(_keep_asking, port, until=began + seconds)
        spans = np.concatenate(list(pool.map(ask, parts)))
    rate = len(spans) / (time.perf_counter() - began)
    cpu_s = sum(server.popen.cpu_times()[:2]) - cpu_s
    return Load(rate, 1e3 * np.quantile(spans, 0.99), 1e3 * cpu_s / len(spans))


def over_http(items: list[str], tastes: Tastes, repeats: int, seconds: float = 3) -> list[Figure]:
    with (
        scratch() as folder,
        Ring(folder, 1, linked=False, items=items, choose=CHOOSE) as ring,
        held_port() as port,
    ):
        command = sys.executable, "-m", "benchmarks.empty_route"
        empty = ring.shell.start(port, command=command, PYTHONPATH=str(Path(__file__).parents[1]))
        ring.start_all()
        empty.says("Serving")
        servers = {"ours": (ring.processes[0], ring.ports[0]), "empty": (empty, port)}
        for server in servers.values():
            _load(*server, tastes, 0.3)
        trials = {name: partial(_load, *it, tastes, seconds) for name, it in servers.items()}
        loads = in_turn(repeats, trials).values()

    def figure(field: str, what: str, target: str, unit: str) -> Figure:
        own, base = ([getattr(load, field) for load in each] for each in loads)
        return ratio(what, own, base, target, unit)

    what = f"HTTP with the disk on, {len(items):,} items, {CLIENTS} clients, against an empty route"
    return [
        figure("rate", what, "at least 0.5×", "requests a second"),
        figure("slow_ms", "its 99th percentile", "none", "ms"),
        figure("cpu_ms", "its server's CPU for a request", "none", "ms"),
    ]


def on_a_link(items: list[str], tastes: Tastes, seconds: float = 5) -> Iterator[Figure]:
    """Measure a link's TCP payload, both directions together. Idle time spans two heartbeats."""
    with (
        scratch() as folder,
        Ring(folder, 2, items=items, choose=CHOOSE) as ring,
        Relay(ring.addresses[1]) as relay,
    ):
        ring.start(0, "--set", f"peers={relay.address}")
        ring.start(1, "--set", "peers=[]")
        ring.wait_until_whole()
        what, events = f"a link at {len(items):,} items", 0
        for pace, pause_s in ("busy", 0), ("with a visitor a second", 1):
            before, began = relay.bytes, time.perf_counter()
            count = len(_keep_asking(ring.ports[0], tastes, began + seconds, pause_s)) // 2
            spent, events = time.perf_counter() - began, events + count
            rate = (relay.bytes - before) / spent / 1e3
            detail = f"{count / spent:,.0f} visitors a second at one end"
            yield Figure(f"{what}, {pace}", [rate], "none", detail, "kB a second")
        wait_for(lambda: ring.agrees_on(events))
        time.sleep(2)
        before = relay.bytes
        time.sleep(3 * seconds)
        rate = (relay.bytes - before) / (3 * seconds)
        detail = f"over {3 * seconds:g} s"
        yield Figure(f"{what}, idle", [rate], "nearly silent", detail, "bytes a second")


def measure(repeats: int) -> Iterator[Figure]:
    films = Films.read()
    visitors, everybody = films.visitors(VISITORS, 0), films.tastes("clicks")
    tastes = [everybody[user] for user in visitors]
    settings = best_settings(films)
    rivals = {rival: RIVALS[rival][name] for rival, name in settings.items()}
    yield from clicks_earned(films, visitors, settings)
    for size in FILMS, 10_000:
        yield in_process(_catalogue(films, size), tastes, rivals, repeats)
    yield from over_http(_catalogue(films, 1000), tastes, repeats)
    yield from on_a_link(films.ids, tastes)
