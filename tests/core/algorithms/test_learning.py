"""Reward ratios, which broken code would miss, as it would not miss a bound on regret."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import subgossip
from subgossip_core.config.problem import plan_of
from subgossip_core.engine.oracle import RoundOracle
from subgossip_core.engine.run import Run, adversary_of
from tests.support.needs import movielens
from tests.support.runs import plays_of, problem_of


def ratio(experiment=None, **settings):
    return subgossip.simulate(experiment, settings=settings).mean_reward_ratio


def test_the_demo_reaches_092():
    assert ratio() >= 0.92


def test_with_gossip_cut_off_the_demo_falls_below_06():
    assert ratio(faults=[{"kind": "loss", "rate": 1}]) < 0.6


def test_with_the_gradients_sign_flipped_the_demo_falls_below_uniform_play(monkeypatch):
    true_gradient = RoundOracle.__call__
    monkeypatch.setattr(RoundOracle, "__call__", lambda self, points: -true_gradient(self, points))
    summary = subgossip.simulate().summary
    assert summary["mean_reward_ratio"] < summary["uniform_ratio"]


def exact_cut(pairs, weights, items, total):
    count = len(pairs)
    ends = np.zeros((count, items))
    ends[np.arange(count)[:, None], pairs] = 1
    rows = np.block(
        [[-ends, np.eye(count)], [ends, np.eye(count)], [np.ones(items), np.zeros(count)]]
    )
    limits = LinearConstraint(rows, ub=[*[0] * count, *[2] * count, total])
    whole = [1] * items + [0] * count
    return -milp(
        [*[0] * items, *-weights], constraints=limits, integrality=whole, bounds=Bounds(0, 1)
    ).fun


def test_the_demos_best_fixed_decision_is_within_half_a_percent_of_the_exact_one():
    problem = problem_of()
    terms = problem.dataset.terms
    pairs = terms.columns.reshape(-1, 2)
    assert terms.weights.sum() == nx.les_miserables_graph().size("weight")
    assert exact_cut(pairs, terms.weights, 77, 15) == pytest.approx(506)
    exact = exact_cut(pairs, adversary_of(problem).totals(2000), 77, 15)
    best = Run(problem, plan_of(problem)).best
    assert 0.995 * exact <= best.reward <= exact * (1 + 1e-6) <= best.upper_bound


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [
        ("corollary-1", 0.06),
        ("corollary-2", 0.04),
        ("corollary-3", 0.3),
        ("corollary-4", 0.41),
        ("d-boga-general", 0.64),
        ({"reduction": "boost-down-closed"}, 0.74),
    ],
)
def test_the_papers_constants_give_their_known_ratios(algorithm, expected):
    assert ratio(algorithm=algorithm) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("rounds", [150, 4100])
@pytest.mark.parametrize("kind", ["cut", "facility-location"])
def test_scores_equal_a_plain_sum_over_rounds(kind, rounds):
    experiment = {"rounds": rounds, "network": {"agents": 3}, "reward": {"kind": kind, "items": 20}}
    problem, result = problem_of(experiment), subgossip.simulate(experiment)
    reward, adversary = problem.spec.make_reward(problem.dataset.terms), adversary_of(problem)
    best, totals = np.array([result.summary["best_fixed"]["decision"]]), 0
    for round, plays in enumerate(plays_of(experiment), 1):
        draw = adversary.draw(round, 1)
        totals += draw.weights[0] @ reward.values(np.vstack([best, plays]), draw.terms[0])
    np.testing.assert_allclose(result.agents["reward"], totals[1:], rtol=1e-11)
    np.testing.assert_allclose(
        result.agents["alpha_regret"], result.summary["alpha"] * totals[0] - totals[1:]
    )
    apart = np.linalg.norm(plays - plays.mean(axis=0), axis=1).mean()
    assert result.series["consensus_error"][-1] == pytest.approx(apart)
    assert result.series["round"].n_unique() <= 2000


def test_above_64_agents_an_even_64_are_scored_unless_all_are_asked_for():
    experiment = {"rounds": 10, "network": {"agents": 128}}
    some = subgossip.simulate(experiment).agents["reward"]
    everyone = subgossip.simulate(experiment | {"scoring": {"agents": "all"}}).agents["reward"]
    assert some[1::2].null_count() == 64
    np.testing.assert_allclose(some[::2], everyone[::2])


def test_a_partition_raises_consensus_error_and_healing_brings_it_back():
    def errors(faults):
        return (
            subgossip.simulate({"faults": faults})
            .series.filter(agent=0)["consensus_error"]
            .to_numpy()
        )

    clean, split = (
        errors([]),
        errors([{"kind": "partition", "groups": [[0, 1, 2, 3]], "rounds": [500, 900]}]),
    )
    assert np.median(split[800:900]) > 10 * np.median(clean[800:900])
    assert np.median(split[1000:1200]) == pytest.approx(np.median(clean[1000:1200]), rel=0.3)


def test_a_crashed_agent_repeats_its_last_play_and_then_catches_up():
    plays = plays_of(
        {"rounds": 300, "faults": [{"kind": "crash", "agents": [3], "rounds": [50, 150]}]}
    )
    assert (plays[49:150, 3] == plays[48, 3]).all()
    assert not (plays[149, 2] == plays[48, 2]).all()
    assert np.linalg.norm(plays[-1, 3] - plays[-1, 2]) < 0.1


def test_movielens_reaches_096():
    summary = subgossip.simulate(movielens()).summary
    assert summary["mean_reward_ratio"] >= 0.96
    assert summary["best_fixed"]["reward"] / (8 * 2000) == pytest.approx(4.376, abs=0.02)


@pytest.mark.parametrize(("rate", "least"), [(0.3, 0.93), (0.6, 0.91)])
def test_movielens_on_a_ring_of_64_survives_loss(rate, least):
    assert (
        ratio(movielens(network={"agents": 64}, faults=[{"kind": "loss", "rate": rate}])) >= least
    )
