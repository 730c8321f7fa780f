"""Selections and feedback, through `Site`."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from subgossip import InputError, RunError, Site
from subgossip_core import limits
from subgossip_core.errors import Conflict
from tests.site.fixtures import ITEMS, Clock, sums

CLICK, MISS = (1, 0), (0, 1)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def site(clock):
    with clock.site(wait=60, keep=600) as site:
        yield site


def test_a_numeric_id_is_treated_as_its_text():
    with Site(items=[1, 2.0, np.int64(3), "007"], choose=4) as site:
        assert list(site.items()) == ["1", "2", "3", "007"]
        shown = site.select(5, among=[1, 2.0], without=np.array([2]))
        assert (shown.id, shown.items) == ("5", ["1"])
        assert site.feedback("5", clicked=1).new == 1
        with pytest.raises(InputError, match="the item 7,"):
            site.select(among=[7])


def test_a_repeated_id_gives_the_same_selection_and_the_first_feedback_counts(site):
    shown = site.select("visit")
    assert site.select("visit", choose=1) == shown
    first, second = (site.feedback("visit", clicked=item) for item in shown.items[1:])
    assert [(first.new, first.repeated), (second.new, second.repeated)] == [(1, 0), (0, 1)]
    assert site.select("visit") == shown
    assert sums(site) == {shown.items[0]: MISS, shown.items[1]: CLICK}
    assert (site.status().events, site.status().open_selections) == (1, 0)


def test_a_selection_with_no_feedback_counts_as_not_clicked_after_wait(site, clock):
    shown = site.select()
    clock.time += 59
    assert (site.status().events, site.status().open_selections) == (0, 1)
    clock.time += 2
    assert (site.status().events, site.status().open_selections) == (1, 0)
    assert sums(site) == dict.fromkeys(shown.items, MISS)


@pytest.mark.parametrize(("half_life", "left"), [(None, 1), (100, 0.25)])
def test_a_late_click_undoes_the_counted_non_clicks_and_is_still_one_event(clock, half_life, left):
    with clock.site(wait=60, half_life=half_life) as site:
        shown = site.select()
        clock.time += 160
        site.status()
        clock.time += 100
        assert sums(site) == dict.fromkeys(shown.items, (0, left))
        assert site.feedback(shown.id, clicked=shown.items[1]).new == 1
        assert site.feedback(shown.id, clicked=shown.items[2]).repeated == 1
        assert sums(site) == {shown.items[0]: MISS, shown.items[1]: CLICK}
        assert site.status().events == site.status().network_events == 1


def test_an_id_is_forgotten_after_keep_and_its_sums_are_not(site, clock):
    shown = site.select()
    site.feedback(shown.id, clicked=shown.items[0])
    clock.time += 599
    assert site.feedback(shown.id).repeated == 1
    clock.time += 2
    with pytest.raises(
        InputError, match=f"no selection with the id {shown.id}.*older than the site's keep"
    ):
        site.feedback(shown.id)
    assert sums(site) == {shown.items[0]: CLICK}


def test_one_late_click_does_not_hold_up_the_pruning_of_later_events(site, clock):
    late = site.select()
    site.feedback([{"id": site.select().id, "clicked": None} for _ in range(520)])
    clock.time += 590
    site.feedback(late.id)
    clock.time += 20
    site.status()
    assert [row[0] for row in site._recorder.log()] == [late.id]


@pytest.mark.parametrize(
    ("wrong", "says"),
    [
        ({"id": "nobody", "clicked": None}, "no selection with the id nobody"),
        ({"id": "two", "clicked": "f"}, "two did not show the item f"),
        ({"clicked": "a"}, "needs the id"),
        ({"id": "two"}, "lacks clicked"),
        ({"id": "two", "click": "a"}, "Did you mean clicked"),
        ({"id": "two", "values": {"a": 1}}, "learns from clicks"),
        ({"id": True, "clicked": None}, "where an id belongs"),
    ],
)
def test_a_list_of_clicks_is_taken_whole_or_not_at_all(site, wrong, says):
    good = {"id": site.select("one").id, "clicked": None}
    site.select("two", without=["f"])
    with pytest.raises(InputError, match=says):
        site.feedback([good, wrong])
    assert not sums(site)
    assert vars(site.feedback([good, good])) == {"new": 1, "repeated": 1}


@pytest.mark.parametrize(
    ("kind", "numbers", "says"),
    [
        ("values", {"z": 1}, "the item z"),
        ("values", {"b": -1}, "the item b -1"),
        ("values", {"b": float("nan")}, "the item b nan"),
        ("values", {"b": np.float32("inf")}, "the item b .*inf"),
        ("values", {"b": 10**400}, "the item b 1000"),
        ("values", {"b": "1"}, "the item b '1'"),
        ("values", [1], "map items to numbers"),
        ("gradient", {"b": float("-inf")}, "the item b -inf"),
        ("gradient", {"b": 1e101}, "up to 1e.100"),
    ],
)
def test_a_list_of_numbers_is_taken_whole_or_not_at_all(clock, kind, numbers, says):
    with clock.site(feedback=kind) as site:
        with pytest.raises(InputError, match=says):
            site.feedback([{kind: {"a": 1}}, {kind: numbers}])
        assert site.status().events == 0


def test_values_need_no_selection_and_count_once_for_an_id(clock):
    with clock.site(feedback="values", choose=1) as site:
        site.select()
        receipts = [site.feedback(id, values={"e": 2}).new for id in (None, None, "x", "x")]
        clock.time += 3600
        assert receipts == [1, 1, 1, 0]
        assert site.status().events == 3
        assert site.best().items == site.select().items == ["e"]


@pytest.mark.parametrize("kind", ["clicks", "values", "gradient"])
def test_a_selection_has_as_many_as_are_asked_for_or_all_that_are_allowed(clock, kind):
    with clock.site(feedback=kind) as site:
        assert [len(set(site.select(choose=n).items)) for n in (None, 1, 5.0, 99)] == [3, 1, 5, 6]
        assert sorted(site.select(among=list("abc"), without=["b"]).items) == ["a", "c"]
        assert sorted(site.select(without=list("abc")).items) == ["d", "e", "f"]
        assert site.select(among=[]).items == site.select(without=ITEMS).items == []
        assert (site.select().point is not None) == (kind == "gradient")


@pytest.mark.parametrize(
    ("question", "says"),
    [
        ({"choose": 0}, "choose is 0"),
        ({"among": "ab"}, "among.*a list"),
        ({"without": ["z"]}, "without names the item z"),
        ({"id": ""}, "where an id belongs"),
    ],
)
def test_a_bad_argument_is_refused_and_named(site, question, says):
    with pytest.raises(InputError, match=says):
        site.select(**question)


@pytest.mark.parametrize("kind", ["clicks", "values", "gradient"])
def test_an_empty_catalogue_shows_nothing_until_it_has_items(kind):
    with Site(feedback=kind) as site:
        shown = site.select()
        assert shown.items == site.best().items == []
        assert site.feedback(shown.id, **{kind: {}} if kind != "clicks" else {}).new == 1
        site.add_items(["a"])
        assert site.select().items == site.best().items == ["a"]


def test_items_in_the_wrong_shape_or_place_are_refused(site):
    with pytest.raises(InputError, match="Put it in a list"):
        site.add_items({"id": "g", "label": "Grapes"})
    with pytest.raises(InputError, match="write items="):
        Site(ITEMS)


def test_a_deleted_item_is_not_shown_and_keeps_its_sums(site):
    shown = site.select(among=["a"])
    site.delete_item("a")
    site.feedback(shown.id, clicked="a")
    assert site.select(among=["a", "b"]).items == ["b"]
    assert "a" not in site.best().items
    site.add_items(["a"])
    assert site.best().evidence["a"]["clicks"] == 1


@pytest.mark.parametrize(
    ("request_", "says"),
    [
        (lambda site: Site(items=range(100_001)), "100,001 items, and the limit is 100,000"),
        (lambda site: site.add_items(range(99_995)), "100,001 items, and the limit is 100,000"),
        (lambda site: Site(peers=[f"127.0.0.1:{n}" for n in range(1, 66)]), "limit is 64"),
        (lambda site: site.feedback([{}] * 10_001), "limit is 10,000"),
        (lambda site: site.select("x" * 201), "limit is 200"),
        (lambda site: site.add_items({"a": "x" * 1001}), "limit is 1,000"),
    ],
)
def test_input_over_a_limit_is_refused_quickly_and_the_limit_is_named(site, request_, says):
    began = time.process_time()
    with pytest.raises(InputError, match=says):
        request_(site)
    assert time.process_time() - began < 3
    assert list(site.items()) == ITEMS


def test_the_items_that_a_site_has_ever_known_are_limited(site, monkeypatch):
    monkeypatch.setattr(limits, "SITE_KNOWN_ITEMS", 6)
    site.delete_item("a")
    with pytest.raises(InputError, match=r"would know 7 items.*limit is 6"):
        site.add_items(["g"])


def test_open_selections_are_limited_until_one_is_closed(site, monkeypatch):
    monkeypatch.setattr(limits, "OPEN_SELECTIONS", 2)
    shown = [site.select(), site.select()]
    with pytest.raises(Conflict, match="2 selections are open"):
        site.select()
    assert site.select(shown[0].id) == shown[0]
    site.feedback(shown[0].id)
    site.select()


def test_threads_that_send_the_same_events_count_each_once(tmp_path):
    def visit(thread):
        new = 0
        for id in range(40):
            site.add_items([f"from {thread}"] * (id == 20))
            new += site.feedback(id, clicked=site.select(id).items[0]).new
            site.best()
        return new

    with Site(items=ITEMS, state=tmp_path) as site, ThreadPoolExecutor(6) as threads:
        assert sum(threads.map(visit, range(6))) == site.status().events == 40
        assert sum(clicks for clicks, _ in sums(site).values()) == 40
        assert len(site.items()) == 12


@pytest.mark.parametrize("keys", [{}, {"port": 0, "listen": "127.0.0.1:0"}])
async def test_a_site_works_inside_a_running_event_loop(keys, monkeypatch):
    monkeypatch.setenv("SUBGOSSIP_TOKEN", "ours")
    with Site(items=ITEMS, **keys) as site:
        site.feedback((await asyncio.to_thread(site.select)).id)
        assert site.status().events == 1


def test_a_lone_site_writes_no_file_and_opens_no_socket(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    (tmp_path / "shop.yaml").write_text("items: [a, b]")
    before = {each.fd for each in psutil.Process().net_connections("all")}
    with Site("shop.yaml") as site:
        site.feedback(site.select().id)
        assert site.status().name == "shop"
        assert site.url is site.address is None
        assert {each.fd for each in psutil.Process().net_connections("all")} <= before
    assert [path.name for path in tmp_path.iterdir()] == ["shop.yaml"]


def test_a_closed_site_says_so(site):
    site.close()
    with pytest.raises(RunError, match="closed"):
        site.select()
