"""One event cannot outweigh all the others, and ordinary events count in full."""

import numpy as np
import pytest

from subgossip_site.learning.ledger import ENERGY
from tests.site.fixtures import ITEMS, Clock, crash, served, sums
from tests.site.test_folder import alter

both_kinds = pytest.mark.parametrize("kind", ["values", "gradient"])


def tell(site, numbers, times=1):
    site.feedback([{site.status().feedback: numbers}] * times)


def energy(site):
    return site._recorder.memory.ledger.estimate(site._recorder.now()).flat[ENERGY]


@both_kinds
@pytest.mark.parametrize("before", [0, 1, 4, 5, 200])
@pytest.mark.parametrize(("usual", "huge"), [(1, 1e12), (1e-3, 1e100), (1e7, 1e12)])
def test_a_site_learns_on_after_one_huge_event(kind, before, usual, huge):
    with Clock().site(feedback=kind, choose=2) as site:
        tell(site, {"a": usual, "b": usual / 2}, before)
        tell(site, {"f": huge})
        tell(site, {"a": usual, "b": usual / 2}, 200)
        assert all("a" in site.select().items for _ in range(10))
        assert site.best().items[0] == "a"
        assert site.status().events == before + 201
        assert (site.status().reward or 0) < 2 * usual


@both_kinds
@pytest.mark.parametrize("before", [0, 2, 50])
def test_the_limit_and_its_count_survive_a_crash_after_any_event(tmp_path, kind, before):
    events = [{"a": 1}] * before + [{"f": 1e12}] + [{"a": 1}] * 5 + [{"e": 1e12}]
    with Clock().site(feedback=kind) as steady:
        for numbers in events:
            tell(steady, numbers)
        for batch in [events[:before], *([each] for each in events[before:])]:
            site = Clock().site(feedback=kind, state=tmp_path)
            site.feedback([{kind: numbers} for numbers in batch])
            crash(site)
        with Clock().site(feedback=kind, state=tmp_path) as site:
            assert sums(site) == sums(steady)
            assert (sums(site)["e"][0], sums(site)["f"][0]) == (30, 30)
            assert site.status().limited_events == 2


def test_a_first_event_that_is_weighed_again_has_faded_meanwhile():
    clock = Clock()
    with clock.site(feedback="gradient", half_life=100) as site:
        tell(site, {"f": -1e12})
        clock.time += 100
        tell(site, {"a": 1}, 4)
        assert (sums(site)["f"][0], energy(site)) == pytest.approx((-15, 454))


def test_a_folder_with_sums_and_no_sizes_limits_its_first_event_by_those_sums(tmp_path):
    with Clock().site(feedback="gradient", state=tmp_path) as site:
        tell(site, {"a": 2}, 50)
    alter(tmp_path, "DELETE FROM notes WHERE name = 'weights'")
    with Clock().site(feedback="gradient", state=tmp_path) as site:
        tell(site, {"f": 1e12})
        assert sums(site)["f"][0] == 60


def test_ordinary_events_count_in_full():
    gradients = np.random.default_rng(0).lognormal(0, 1, (2000, 6))
    gradients[100::40] *= 5
    with Clock().site(feedback="gradient") as site:
        site.feedback([{"gradient": dict(zip(ITEMS, row, strict=True))} for row in gradients])
        assert site.status().limited_events == 0
        assert [sums(site)[id][0] for id in ITEMS] == pytest.approx(gradients.sum(axis=0))


def test_large_first_events_count_in_full_once_there_are_five():
    with Clock().site(feedback="gradient") as site:
        tell(site, {"a": 1e9}, 5)
        assert (sums(site)["a"][0], energy(site)) == pytest.approx((5e9, 5e18))


@both_kinds
def test_the_limit_follows_values_that_grow_and_shrink(kind):
    with Clock().site(feedback=kind) as site:
        tell(site, {"a": 1}, 100)
        tell(site, {"b": 1e6}, 100)
        assert site.status().limited_events == 10
        assert site.best().items[0] == "b"
        tell(site, {"a": 1}, 1000)
        tell(site, {"f": 1e6})
        assert sums(site)["f"][0] == 30


def test_limited_events_are_in_the_status_and_the_metrics_and_the_log_has_them_as_told():
    with served(feedback="values") as api:
        api.post("/api/feedback", json=[{"values": {"a": n}} for n in (1, 1, 1, 1, 1, 1e12)])
        assert api.get("/api/site").json()["limited_events"] == 1
        assert "site_limited_events_total 1" in api.get("/metrics").text
        assert "1000000000000.0" in api.get("/api/log.csv").text
