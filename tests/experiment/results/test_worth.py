"""A selection's worth is what anyone would work out from the file."""

import networkx as nx
import numpy as np
import pytest

import subgossip
from subgossip_core.regions.base import Quotas
from subgossip_experiment.results.baselines import first_that_fit, random_sets
from subgossip_experiment.results.formats import pack_problem, unpack_problem
from tests.support.runs import problem_of


def result_of(reward, data=None, total=2, **others):
    experiment = {"rounds": 8, "network": {"agents": 2}, "region": {"total": total}}
    return subgossip.simulate(experiment | {"reward": reward} | others, data=data)


def ratings(lowest):
    dice = np.random.default_rng(0)
    table = dice.integers(lowest, 6, (30, 6)).astype(float)
    table[dice.random(table.shape) < np.linspace(0.3, 0.8, 6)] = np.nan
    table[:3], table[0, 5] = np.nan, lowest
    return table


@pytest.mark.parametrize("schedule", ["stationary", "drift", "recorded"])
def test_the_mean_best_rating_is_over_the_users_that_were_kept(schedule):
    table = ratings(1)
    result = result_of({"kind": "facility-location", "items": 4, "schedule": schedule}, table)
    popular = np.argsort(np.isnan(table).sum(axis=0), kind="stable")
    kept = np.nan_to_num(table[~np.isnan(table[:, popular[:4]]).all(axis=1)])
    worth = result.worth
    assert worth["value"] == pytest.approx(kept[:, [*map(int, result.selection)]].max(1).mean())
    assert worth["most_frequent"] == pytest.approx(kept[:, popular[:2]].max(axis=1).mean())
    assert f"over {len(kept)} of " in worth["basis"]


def test_shifted_ratings_are_reported_on_their_original_scale():
    table = ratings(-4)
    reward = {"kind": "facility-location", "negative": "shift"}
    result = result_of(reward, table)
    kept = np.nan_to_num(table[(table > -4).any(axis=1)], nan=-4)
    best = kept[:, [*map(int, result.selection)]].max(axis=1)
    assert result.worth["value"] == pytest.approx(best.mean())
    assert "counts as -4" in result.worth["basis"]
    problem = problem_of({"reward": reward | {"data": table}, "region": {"total": 2}})
    assert unpack_problem(pack_problem(problem)).dataset.origin.shift == 4


def test_a_cut_is_measured_by_the_weight_of_its_edges():
    result, graph = result_of({}, total=15), nx.les_miserables_graph()
    cut = nx.cut_size(graph, result.selection, weight="weight")
    assert result.worth["text"].startswith(f"Edge weight cut: {cut} of 820, against ")


def test_coverage_is_measured_as_the_share_of_elements_covered():
    table = (ratings(1) > 0)[3:].astype(float)
    result = result_of({"kind": "coverage"}, table)
    covered = table[table.any(axis=1)][:, [*map(int, result.selection)]].any(axis=1).mean()
    assert result.worth["text"].startswith(f"Share covered: {covered:.1%}")


def test_an_array_has_no_most_frequent_items_and_draws_alone_have_no_worth():
    gains = np.random.default_rng(0).normal(1, 1, (8, 2, 5))
    result = result_of({"kind": "linear"}, gains)
    expected = gains[:, :, [*map(int, result.selection)]].sum(axis=2).mean()
    assert (result.worth["value"], result.worth["most_frequent"]) == (pytest.approx(expected), None)
    assert result_of({"kind": "linear", "schedule": "lower-bound"}).worth is None


@pytest.mark.parametrize("kind", ["revenue", "quadratic", "softmax", "facility-location"])
def test_every_other_reward_has_a_worth(kind):
    assert result_of({"kind": kind, "items": 6}).worth["random"] > 0


def test_a_baseline_takes_each_item_that_still_fits_its_group():
    dice = np.random.default_rng(0)
    quotas = Quotas(
        dice.integers(3, size=40), dice.uniform(1, 9, 40), np.zeros(3), np.full(3, 20.0)
    )
    for _ in range(20):
        order, room, expected = dice.permutation(40), quotas.most.copy(), np.zeros(40, bool)
        for item in order:
            expected[item] = quotas.costs[item] <= room[quotas.groups[item]]
            room[quotas.groups[item]] -= expected[item] * quotas.costs[item]
        assert (first_that_fit(order, quotas) == expected).all()


def test_a_set_below_the_minimum_spend_is_not_used_as_a_baseline():
    quotas = Quotas(np.zeros(2, int), np.array([2.0, 3.0]), np.array([3.0]), np.array([4.0]))
    assert {tuple(chosen) for chosen in random_sets(20, quotas, 0)} == {(False, True)}
