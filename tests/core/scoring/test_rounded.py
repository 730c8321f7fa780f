"""Plays scored as sets: the rounding, its random numbers, and a published benchmark."""

from dataclasses import replace

import numpy as np
import pytest

import subgossip
from subgossip import InputError
from subgossip_core.engine import simulator
from subgossip_core.regions.base import Quotas
from subgossip_core.regions.rounding import round_to_sets
from subgossip_core.scoring.rounded import Rounding
from subgossip_experiment.building.built import plan_of
from subgossip_experiment.results.replay import replay
from tests.support.needs import ROOT, public_data
from tests.support.runs import problem_of

EXAMPLE = ROOT / "examples/recorded.yaml"
POINT = np.array([0.5, 0.3, 1.0, 0.9, 0.2, 0.0, 0.6, 0.5])
GROUPS = np.array([0, 1, 0, 0, 1, 1, 0, 1])


def sets_of(quotas):
    uniform = np.random.default_rng(0).random((20_000, len(POINT)))
    return round_to_sets(np.tile(POINT, (len(uniform), 1)), quotas, uniform).astype(float)


def test_rounded_sets_keep_marginals_and_totals_and_are_negatively_correlated():
    sets = sets_of(Quotas(GROUPS, np.ones(8), np.zeros(2), np.array([3.0, 1.0])))
    assert (sets @ np.eye(2)[GROUPS] == [3, 1]).all()
    np.testing.assert_allclose(sets.mean(axis=0), POINT, atol=0.015)
    assert np.triu(np.cov(sets.T), 1).max() < 0.006


def test_sets_with_costs_never_overspend():
    costs = np.arange(1.0, 9)
    total = np.array([POINT @ costs])
    spent = sets_of(Quotas(0 * GROUPS, costs, 0 * total, total)) @ costs
    assert total - costs.max() < spent.min() <= spent.max() <= total


def test_a_box_is_rounded_by_independent_coins():
    covariance = np.cov(sets_of(None).T)
    np.testing.assert_allclose(covariance, np.diag(POINT * (1 - POINT)), atol=0.006)


def test_a_rounding_is_fresh_and_depends_on_its_round_and_agent_alone():
    plays = np.full((6, 3, 40), 0.5)
    sets = Rounding(None, 1, np.arange(3)).sets(plays, 1)
    assert len(np.unique(sets.reshape(18, -1), axis=0)) == 18
    assert (Rounding(None, 1, np.array([2])).sets(plays[4:, 2:], 5) == sets[4:, 2:]).all()


def test_rounding_changes_the_score_and_not_the_plays(tmp_path):
    rounded = subgossip.simulate(EXAMPLE, out=tmp_path / "run").summary["agents"][0]
    plain = subgossip.simulate(EXAMPLE, settings={"scoring.rounded": False}).summary["agents"][0]
    assert rounded["decision"] == plain["decision"]
    assert rounded["reward"] % 1 == 0 != plain["reward"] % 1
    assert replay(tmp_path / "run").same


def test_a_polytope_cannot_be_scored_as_sets():
    region = {"kind": "polytope", "matrix": [[1, 2, 1]], "limits": [1]}
    with pytest.raises(InputError, match="polytope has no such rule"):
        problem_of({"reward": {"items": 3}, "region": region}, scoring__rounded=True)


@pytest.mark.parametrize(
    ("settings", "doubt"),
    [({"reward__kind": "revenue"}, "not multilinear"), ({"region__total": 2.5}, "does not fit")],
)
def test_a_rounding_that_may_lose_reward_gives_a_warning(settings, doubt):
    assert doubt in problem_of(scoring__rounded=True, **settings).notes.warnings[0]


def mean_reward(name, kind, total):
    """Over 30 seeds. With one agent, neither the problem nor its best decision needs the seed."""
    reward = {"kind": kind, "data": public_data(f"sequences/{name}.csv"), "schedule": "recorded"}
    problem = problem_of(
        {"network": {"agents": 1}, "reward": reward, "region": {"total": total}},
        algorithm={"reduction": "hedged", "learner": "agreed-ftrl"},
        scoring__rounded=True,
    )
    best, rewards = simulator.prepare(problem, plan_of(problem)).best, []
    for seed in range(30):
        seeded = replace(problem, spec=replace(problem.spec, seed=seed))
        rewards.append(simulator.simulate(seeded, plan_of(seeded), best)[0].scorer.score.totals[2])
    return np.mean(rewards)


@pytest.mark.parametrize(
    ("name", "kind", "total", "optimum", "share"),
    [("karate", "coverage", 4, 794, 0.97), ("films", "facility-location", 6, 119.6, 0.88)],
)
def test_the_sequences_of_si_salem_and_others(name, kind, total, optimum, share):
    """`optimum` is their F*, the best value of the linear relaxation."""
    assert mean_reward(name, kind, total) / optimum >= share
