"""A site whose `region` limits which items can be shown together."""

import numpy as np
import pytest

from subgossip import InputError, Site
from tests.site.fixtures import ITEMS

COSTS = dict(zip(ITEMS, [1, 1, 2, 2, 3, 3], strict=True))
LUMPY = dict(zip(ITEMS, [2, 2, 3, 4, 5, 6], strict=True))
GROUPS = [["a", "b", "c"], ["d", "e", "f"]]
POLYTOPE = {
    "kind": "polytope",
    "matrix": [[1, 1, 1, 0, 0, 0], [0, 0, 1, 1, 1, 1]],
    "limits": [1, 2],
}
FITS = {
    "costs": ({"total": 4, "costs": COSTS}, lambda items: sum(map(COSTS.get, items)) <= 4),
    "at least": ({"total": 3, "at_least": 2}, lambda items: 2 <= len(items) <= 3),
    "exactly": (
        {"total": 7, "at_least": 7, "costs": LUMPY},
        lambda items: sum(map(LUMPY.get, items)) == 7,
    ),
    "partition": (
        {"kind": "partition", "groups": GROUPS, "totals": [1, 2]},
        lambda items: len({*items} & {*"abc"}) <= 1 and len({*items} & {*"def"}) <= 2,
    ),
    "box": (
        {"kind": "box", "lower": [1, 0, 0, 0, 0, 0], "upper": [1, 1, 1, 1, 1, 0]},
        lambda items: "a" in items and "f" not in items,
    ),
}


def within(region, feedback="gradient", **keys):
    return Site(items=ITEMS, region=region, feedback=feedback, seed=0, **keys)


@pytest.mark.parametrize("kind", ["clicks", "values", "gradient"])
@pytest.mark.parametrize("name", FITS)
def test_what_is_shown_and_what_is_best_fit_the_region(name, kind):
    (region, fits), dice = FITS[name], np.random.default_rng(0)
    with within(region, kind) as site:
        for visit in range(30):
            without = ["b"] * (visit % 2)
            shown = site.select(without=without)
            assert fits(shown.items)
            assert fits(site.best().items)
            assert not {*without} & {*shown.items}
            if kind == "clicks":
                site.feedback(shown.id, clicked=shown.items[-1])
            else:
                numbers = dice.random(6) - (kind == "gradient") * 0.7
                site.feedback(**{kind: dict(zip(ITEMS, numbers, strict=True))})


@pytest.mark.parametrize(
    "keys",
    [
        {"choose": 2},
        {"region": FITS["at least"][0]},
        {"region": FITS["partition"][0]},
        {"region": {"kind": "box", "upper": 0.8}},
    ],
)
def test_rounding_keeps_the_marginals(keys):
    with Site(items=ITEMS, feedback="gradient", seed=0, **keys) as site:
        site.feedback([{"gradient": {"a": 10}}, {"gradient": {"a": -10}}])
        site.feedback(gradient=dict(zip(ITEMS, [0.4, 0.6, 0.8, 1, 1.2, 1.4], strict=True)))
        draws = [site.select(without=["c"]) for _ in range(600)]
    point = draws[0].point
    assert point["c"] == 0
    assert sum(0.1 < chance < 0.9 for chance in point.values()) >= 3
    shares = {id: np.mean([id in draw.items for draw in draws]) for id in ITEMS}
    assert shares == pytest.approx(point, abs=0.07)


def test_a_selection_may_miss_a_lower_bound_but_never_exceeds_the_budget():
    region = {"total": 5, "at_least": 5, "costs": [2] * 3000}
    with Site(items=range(3000), region=region) as site:
        assert len(site.select().items) == len(site.best().items) == 2


def test_best_leaves_out_what_the_point_leaves_out_though_it_would_fit():
    with within({"total": 4}) as site:
        site.feedback(gradient=dict.fromkeys(ITEMS, -1) | {"c": 1})
        assert site.best().items == site.select().items == ["c"]


def test_the_point_stays_in_the_polytope_and_follows_the_gradient():
    with within(POLYTOPE) as site:
        site.feedback(gradient={"a": 3, "b": 1, "d": 3, "e": 3})
        for without, wanted in (([], "ade"), (["a"], "bde")):
            shown = site.select(without=without)
            assert shown.point == pytest.approx({id: float(id in wanted) for id in ITEMS}, abs=1e-4)
            assert site.select(shown.id) == shown
        assert sorted(site.best().items) == list("ade")


def test_a_request_that_makes_the_polytope_empty_is_refused():
    region = {"kind": "polytope", "equality_matrix": [[1, 1, 0, 0, 0, 0]], "equals": [1]}
    with within(region) as site:
        with pytest.raises(InputError, match="empty"):
            site.select(without=["a", "b"])
        site.delete_item("a")
        with pytest.raises(InputError, match="empty"):
            site.delete_item("b")
        assert "b" in site.select().items


def test_a_request_that_the_region_does_not_support_is_refused():
    with pytest.raises(InputError, match="cannot be rounded"):
        within(POLYTOPE, "clicks")
    with within(FITS["partition"][0]) as site:
        with pytest.raises(InputError, match="Leave choose out"):
            site.select(choose=1)
        with pytest.raises(InputError, match="g is not part of this site's partition"):
            site.add_items(["g"])


def test_an_item_that_joins_a_budget_costs_one():
    with within({"total": 4, "costs": COSTS}, "clicks") as site:
        site.add_items(["g"])
        assert sorted(site.select(among=["f", "g"]).items) == ["f", "g"]
