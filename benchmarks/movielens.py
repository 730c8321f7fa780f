"""Compares simulated rounds on all of MovieLens's films with tvopt's gossip alone."""

from collections.abc import Iterator

from benchmarks.harness import Figure, in_turn, ratio, run, workload
from benchmarks.simulator import tvopt_rate
from tests.support.needs import public_data

_AGENTS, _FILMS = 64, 9742


def measure(repeats: int) -> Iterator[Figure]:
    films = {
        "reward": {"kind": "facility-location", "data": public_data("movielens/ratings.csv")},
        "region": {"total": 10},
    }
    rates = in_turn(
        min(repeats, 3),
        {
            "tvopt": tvopt_rate(_AGENTS, _FILMS),
            "ours": lambda: run(workload(_AGENTS, 640, "default", simulate=True) | films).rate,
        },
    )
    what = "MovieLens, every film, 64 learners, against tvopt"
    yield ratio(what, rates["ours"], rates["tvopt"], "≥ 2", "rounds/s")
