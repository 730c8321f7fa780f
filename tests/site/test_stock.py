"""Under `values` and `gradient`, an item is judged by the visits at which it could be shown."""

import numpy as np
import pytest

from subgossip import Site
from tests.site.fixtures import ITEMS, Clock, crash, sums

both_kinds = pytest.mark.parametrize("kind", ["values", "gradient"])


@both_kinds
@pytest.mark.parametrize("key", ["among", "without"])
@pytest.mark.parametrize("choose", [1, 2])
@pytest.mark.parametrize(("worth", "is_shown"), [(5, True), (0.5, False)])
def test_an_item_that_is_seldom_in_stock_is_shown_if_it_is_the_best(
    kind, key, choose, worth, is_shown
):
    values, shown = {"a": worth, "b": 4, "c": 3, "d": 2, "e": 1, "f": 1}, []
    with Clock().site(feedback=kind, choose=choose) as site:
        for visit in range(1, 101):
            stock = ITEMS[1:] if visit % 10 else ITEMS
            selection = site.select(**{key: stock if key == "among" else {*ITEMS} - {*stock}})
            site.feedback(selection.id, **{kind: {id: values[id] for id in stock}})
            if stock == ITEMS:
                shown.append("a" in selection.items)
    assert np.mean(shown[2:]) == pytest.approx(float(is_shown), abs=0.15)


@both_kinds
def test_numbers_for_an_item_that_the_selection_ruled_out_are_ignored(kind):
    with Clock().site(feedback=kind) as site:
        site.feedback(site.select(among=["b"]).id, **{kind: {"a": 9, "b": 2}})
        site.feedback(site.select(among=[]).id, **{kind: {"a": 9}})
        assert sums(site) == {"b": (2, 1)}


@pytest.mark.parametrize("ending", [Site.close, crash])
def test_what_was_allowed_outlasts_restarts_and_changes_to_the_catalogue(tmp_path, ending):
    def start():
        return Clock().site(feedback="gradient", state=tmp_path)

    site = start()
    ids = [site.select(among=list(among)).id for among in ("abc", "cd", ITEMS)]
    site.delete_item("a")
    site.add_items([f"new {number}" for number in range(20)])
    for batch in (ids[:1], ids, ids):
        ending(site)
        site = start()
        site.feedback([{"id": id, "gradient": {"c": 1}} for id in batch])
    ending(site)
    with start() as site:
        offered = {id: sums(site).get(id, (0, 0))[1] for id in [*ITEMS, "new 19"]}
        assert offered == {"a": 0, "b": 2, "c": 3, "d": 2, "e": 1, "f": 1, "new 19": 1}
        assert (site.status().events, sums(site)["c"][0]) == (3, 3)
