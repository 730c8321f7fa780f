"""What rings of real sites learn over HTTP. Each case runs once, whatever `repeats` is."""

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np

from benchmarks.films import CHOOSE, Films
from benchmarks.harness import Figure, scratch
from tests.support.processes import wait_for
from tests.support.ring import Client, Ring

SITES, VISITORS, CLIENTS = 8, 20_000, 8
TARGETS = {"values": 0.985, "clicks": 0.955}

Taste = dict[str, float]


@contextmanager
def _ring(count: int, **keys: Any) -> Iterator[Ring]:
    with scratch() as folder, Ring(folder, count, **keys) as ring:
        ring.start_all()
        yield ring


def visit(client: Client, kind: str, taste: Taste) -> list[str]:
    """Play one visit to a site, and return the slate that was shown."""
    shown = client.post("select", {})
    clicked = next((item for item in shown["items"] if item in taste), None)
    told = {"values": taste} if kind == "values" else {"clicked": clicked}
    client.post("feedback", {"id": shown["id"], **told})
    return shown["items"]


def _serve(ring: Ring, kind: str, visits: Iterable[tuple[int, Taste]]) -> list[list[str]]:
    """Send visitors in order, a few at a time and without pause. Return the slates shown."""
    queue = iter(list(visits))

    def work(clients: list[Client]) -> list[list[str]]:
        return [visit(clients[site], kind, taste) for site, taste in queue]

    with ThreadPoolExecutor(CLIENTS) as pool:
        return list(chain(*pool.map(work, [ring.clients() for _ in range(CLIENTS)])))


def shares(films: Films, kind: str, linked: bool) -> Iterator[Figure]:
    """Measure reward by scoring each slate on all sites' visitors, as an experiment does."""
    visitors, homes, tastes = films.visitors(VISITORS, 0), films.homes(SITES), films.tastes(kind)
    best = films.best_reward(kind, visitors)
    with _ring(SITES, linked=linked, items=films.ids, choose=CHOOSE, feedback=kind) as ring:
        began = time.monotonic()
        slates = _serve(ring, kind, ((homes[user], tastes[user]) for user in visitors))
        ended = time.monotonic()
        wait_for(lambda: not linked or ring.agrees_on(VISITORS))
        settled = time.monotonic()
    reward = np.mean([films.reward(kind, slate, visitors) for slate in slates])
    yield Figure(
        f"reward from {kind}, {f'a ring of {SITES}' if linked else 'with no peers'}",
        [100 * reward / best],
        f"at least {100 * TARGETS[kind]:g}%" if linked else "far less",
        f"{reward:,.0f} of {best:,.0f}, at {VISITORS / (ended - began):,.0f} visitors a second",
        "% of the best slate's",
    )
    if linked:
        what = f"until every site counts every event, from {kind}"
        yield Figure(what, [settled - ended], "at most 10 s", "to a millionth", "s")


def late_film(films: Films, kind: str, sites: int = 3, count: int = 6000) -> Figure:
    late = films.ids[films.worth("clicks").sum(axis=0).argmax()]
    early = [id for id in films.ids if id != late]
    visitors, homes, tastes = films.visitors(count, 1), films.homes(sites), films.tastes(kind)
    before = [{id: worth for id, worth in taste.items() if id != late} for taste in tastes]
    with _ring(sites, items=early, choose=CHOOSE, feedback=kind) as ring:
        _serve(ring, kind, ((homes[user], before[user]) for user in visitors[: count // 2]))
        for client in ring.clients():
            client.post("items", [late])
        _serve(ring, kind, ((homes[user], tastes[user]) for user in visitors[count // 2 :]))
        wait_for(lambda: ring.agrees_on(count))
        slates = [best["items"] for best in ring.read("best")]
    places = [slate.index(late) + 1 for slate in slates if late in slate]
    what = f"the best-liked film, added halfway, is in `best`, from {kind}"
    return Figure(what, [len(places)], f"all {sites}", f"in places {places}", "sites")


def change_of_taste(kind: str, half_life: str | None, sites: int = 3) -> Figure:
    """Measure how sites adapt when visitors' tastes move from three items to three others."""
    old, new = "abc", "xyz"
    keys = {"items": list(f"{old}klmn{new}"), "choose": 3, "feedback": kind, "half_life": half_life}
    with _ring(sites, **keys) as ring:
        _serve(ring, kind, ((n % sites, {old[n // sites % 3]: 1}) for n in range(1800)))
        for _ in range(20):
            _serve(ring, kind, ((n % sites, {new[n // sites % 3]: 1}) for n in range(18)))
            time.sleep(0.3)
        slates = ["".join(sorted(best["items"])) for best in ring.read("best")]
    return Figure(
        f"a change of taste is followed, from {kind}, with half_life {half_life or 'unset'}",
        [slates.count(new)],
        f"all {sites}" if half_life else "none",
        f"from {old} to {new}; `best` is {', '.join(slates)}",
        "sites",
    )


def measure(repeats: int) -> Iterator[Figure]:
    films = Films.read()
    for linked in True, False:
        for kind in TARGETS:
            yield from shares(films, kind, linked)
    for kind in TARGETS:
        yield late_film(films, kind)
        yield from (change_of_taste(kind, half_life) for half_life in ("1s", None))
