"""A site whose machine's clock was wrong for a while, and was then set right."""

import pytest

from subgossip import Site
from subgossip_site.events import recorder
from tests.site.fixtures import Clock, crash, sums

YEAR = 365 * 86_400
ENDINGS = [None, Site.close, crash]


def click(site, item):
    id = site.select(among=[item]).id
    site.feedback(id, clicked=item)
    return id


def stored(site):
    site.status()
    return [id for (id,) in site._recorder._database.execute("SELECT id FROM log ORDER BY number")]


def restarted(site, ending, clock, keys):
    if ending is None:
        return site
    ending(site)
    return clock.site(**keys)


@pytest.mark.parametrize("ending", ENDINGS)
def test_expiry_and_pruning_go_on_after_the_clock_ran_ahead(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(recorder, "_ROWS_AT_ONCE", 4)
    clock, keys = Clock(), {"state": tmp_path, "wait": 60, "keep": 600}
    site = clock.site(**keys)
    clock.time += YEAR
    early = [site.select().id, *(click(site, "a") for _ in range(9))]
    clock.time -= YEAR
    with restarted(site, ending, clock, keys) as site:
        later = site.select().id
        clock.time += 61
        assert (site.status().open_selections, site.status().events) == (0, 11)
        assert stored(site) == [*early, later]
        clock.time += 540
        last = site.select().id
        assert stored(site) == [last]


@pytest.mark.parametrize("ending", ENDINGS)
def test_fading_goes_on_after_the_clock_ran_ahead(tmp_path, ending):
    clock, keys = Clock(), {"state": tmp_path, "half_life": 100}
    site = clock.site(**keys)
    clock.time += YEAR
    click(site, "a")
    clock.time -= YEAR
    site.status()
    clock.time += 100
    click(site, "b")
    clock.time += 100
    with restarted(site, ending, clock, keys) as site:
        assert sums(site) == {"a": (0.25, 0), "b": (0.5, 0)}


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_clock_that_was_behind_costs_no_evidence_and_no_record(tmp_path, ending):
    clock, keys = Clock(), {"state": tmp_path, "half_life": 100}
    site = clock.site(**keys)
    id = click(site, "a")
    clock.time -= 50 * YEAR
    click(site, "b")
    clock.time += 50 * YEAR + 100
    with restarted(site, ending, clock, keys) as site:
        assert sums(site) == {"a": (0.5, 0), "b": (0.5, 0)}
        assert site.feedback(id, clicked="a").repeated == 1


def test_the_recent_reward_follows_events_after_the_clock_ran_ahead():
    clock = Clock()
    with clock.site(feedback="values") as site:
        for step, value in (YEAR, 1), (-YEAR, 3), (10, 5):
            clock.time += step
            site.feedback([{"values": dict.fromkeys("abcdef", value)}] * 20)
        assert len(site._recorder.memory.history.points) == 3
