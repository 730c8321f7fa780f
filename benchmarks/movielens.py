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
    experiment = workload(_AGENTS, 640, "default", simulate=True) | films
    rates = in_turn(
        min(repeats, 3),
        {
            "tvopt": tvopt_rate(_AGENTS, _FILMS),
            "ours": lambda: run(experiment).rate,
            "numpy": lambda: run(experiment, NUMBA_DISABLE_JIT="1").rate,
        },
    )
    what = "MovieLens, every film, 64 learners, against tvopt"
    yield ratio(what, rates["ours"], rates["tvopt"], "≥ 2", "rounds/s")
    what = "the same without the extra `fast`"
    yield ratio(what, rates["numpy"], rates["tvopt"], "none", "rounds/s")
