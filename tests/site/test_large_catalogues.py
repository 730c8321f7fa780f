"""Deleting items and storing a selection's point write little, however many items there are."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from subgossip import InputError, Site
from tests.site.fixtures import ITEMS, Clock, crash, served, sums


def read(folder, query):
    with closing(sqlite3.connect(folder / "site.sqlite")) as database:
        return database.execute(query).fetchone()[0]


def test_a_list_of_items_is_deleted_whole_or_not_at_all_and_can_be_sent_twice():
    with Site(items=[*ITEMS, 7], choose=7) as site:
        for wrong, says in (["a", "z"], "the item z"), ("ab", "a list"), ([None], "an id belongs"):
            with pytest.raises(InputError, match=says):
                site.delete_items(wrong)
        assert len(site.items()) == 7
        for _ in range(2):
            site.delete_items(["a", 7, "c", "a"])
            assert sorted(site.select().items) == list(site.items()) == list("bdef")
        assert site.select(among=["c", "f"]).items == ["f"]
        site.delete_items(site.items().keys())
        assert site.select().items == []


def test_items_are_deleted_together_over_http():
    with served(items=[*ITEMS, "delete"]) as api:
        answers = [api.post("/api/items/delete", json=ids) for ids in (["a", "b"], ["b", "c"])]
        assert [each.json() for each in answers] == [
            {"deleted": 2, "items": 5},
            {"deleted": 1, "items": 4},
        ]
        for wrong in ["d", "z"], {"d": 1}:
            assert api.post("/api/items/delete", json=wrong).status_code == 422
        assert [item["id"] for item in api.delete("/api/items/delete").json()] == list("def")


@pytest.mark.parametrize("ending", [Site.close, crash])
@pytest.mark.parametrize("count", [2, 1500])
def test_deletions_and_the_events_around_them_outlast_a_restart(tmp_path, ending, count):
    keys = {"items": range(2000), "feedback": "gradient", "state": tmp_path}
    site = Site(**keys)
    site.delete_item(1999)
    site.add_items([1999])
    site.feedback(gradient={0: 1})
    site.delete_items(range(1, count))
    site.delete_item(0)
    site.feedback(gradient={1999: 1})
    items, before = site.items(), sums(site)
    ending(site)
    with Site(**keys) as site:
        assert (site.items(), sums(site)) == (items, before)
        assert (len(items), before["0"], before["1999"]) == (2000 - count, (1, 1), (1, 2))


def test_a_deletion_leaves_the_stored_catalogue_to_the_next_snapshot(tmp_path):
    query = "SELECT json_array_length(value, '$.deleted') FROM notes WHERE name = 'catalogue'"
    with Clock().site(state=tmp_path) as site:
        site.delete_item("a")
        assert read(tmp_path, query) == 0
    assert read(tmp_path, query) == 1


def test_a_selection_among_many_items_is_stored_in_few_bytes(tmp_path):
    with Site(items=range(20_000), feedback="gradient", state=tmp_path) as site:
        assert min(site.select().point.values()) > 0
    query = "SELECT coalesce(length(point), 0) + coalesce(length(packed_point), 0) FROM log"
    assert 0 < read(tmp_path, query) < 2000


def test_a_repeated_selection_has_exactly_its_point_after_a_restart(tmp_path):
    keys = {"items": range(500), "choose": 200, "feedback": "gradient", "state": tmp_path}
    site = Site(**keys)
    site.delete_items(range(50))
    site.add_items(range(50))  # so that positions and rows are in different orders
    site.feedback(gradient=dict(enumerate(np.random.default_rng(0).random(500))))
    shown = site.select(without=[3, 77])
    assert len(set(shown.point.values())) > 100
    assert shown.point["3"] == shown.point["77"] == 0
    site.delete_item(shown.items[0])
    crash(site)
    with Site(**keys) as site:
        assert site.select(shown.id) == shown
