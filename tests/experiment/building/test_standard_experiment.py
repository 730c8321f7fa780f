"""Batches, connected random graphs, plain Metropolis weights, and a comparator that moves."""

import numpy as np
import pytest

import subgossip
from subgossip.testing._hosts import play_by_hand
from subgossip_core.engine.environment import adversary_of
from tests.support.needs import ROOT
from tests.support.runs import problem_of

USERS = {"kind": "facility-location", "data": str(ROOT / "examples/data/ratings.csv")}
SMALL = {"rounds": 200, "network": {"agents": 3}, "region": {"total": 3}}


@pytest.mark.parametrize("schedule", ["stationary", "drift", "switch"])
@pytest.mark.parametrize("reward", [USERS, {"items": 12}])
def test_each_agent_draws_a_batch_of_its_own_terms_under_every_schedule(reward, schedule):
    def built(size, **settings):
        keys = reward | {"per_round": size, "schedule": schedule}
        return problem_of(SMALL | {"rounds": 40, "reward": keys}, **settings)

    problem, single = built(5), built(1)
    adversary, dataset = adversary_of(problem), problem.dataset
    terms = adversary.draw(1, 40).terms
    assert adversary.owners.tolist() == [0] * 5 + [1] * 5 + [2] * 5
    assert set(terms[:, 5:10].ravel()) <= set(dataset.dealt[dataset.owners == 1])
    assert (terms[:, 5] != terms[:, 6]).any()
    assert problem.spec.facts.gradient_bound == pytest.approx(5 * single.spec.facts.gradient_bound)
    together = play_by_hand(built(5, runtime__processes=1))[0]
    np.testing.assert_allclose(play_by_hand(problem)[0], together, rtol=0, atol=1e-9)


def test_a_batch_is_refused_where_every_round_uses_all_terms():
    with pytest.raises(subgossip.InputError, match=r"Remove reward\.per_round"):
        problem_of({"reward": {"kind": "quadratic", "per_round": 2}})


def test_a_random_graph_is_drawn_again_until_it_is_connected():
    network = {"topology": "erdos-renyi", "agents": 30, "probability": 0.1}
    problems = [problem_of({"seed": seed, "network": network}) for seed in range(4)]
    assert all(each.network.agents == 30 and each.network.gap > 0 for each in problems)
    assert any("drawn again" in line for each in problems for line in each.notes.lines)
    with pytest.raises(subgossip.InputError, match="disconnected"):
        problem_of({"network": network | {"probability": 0.01}})


@pytest.mark.parametrize("faults", [[], [{"kind": "loss", "rate": 0.3}]])
def test_weights_that_are_not_semidefinite_serve_the_algorithms_that_allow_them(faults):
    experiment = {"rounds": 400, "network": {"weights": "metropolis"}, "faults": faults}
    assert problem_of(experiment).spec.facts.least_eigenvalue == pytest.approx(-1 / 3)
    summary = subgossip.simulate(experiment).summary
    assert summary["mean_reward_ratio"] > 0.9
    assert "positive semidefinite" in summary["unproved_because"]
    with pytest.raises(subgossip.InputError, match=r"not positive semidefinite.*ad-ftrl"):
        problem_of(experiment | {"algorithm": "corollary-1"})


def test_a_matrix_under_which_gossip_oscillates_is_refused():
    with pytest.raises(subgossip.InputError, match=r"eigenvalue -1.*\(I \+ A\) / 2"):
        problem_of({"network": {"agents": 2, "weights": np.array([[0, 1], [1, 0]])}})


def switching(**scoring):
    """Item 0 earns 1 in the first 100 rounds, and item 1 earns 2 in the last 50."""
    gains = np.zeros((150, 3, 2))
    gains[:100, :, 0], gains[100:, :, 1] = 1, 2
    reward = {"kind": "linear", "data": gains}
    return SMALL | {"rounds": 150, "reward": reward, "region": {"total": 1}, "scoring": scoring}


def test_a_moving_comparator_plays_the_best_decision_of_each_window(shell):
    result = subgossip.simulate(switching(window=100), out=shell.folder / "run")
    summary, earned = result.summary, result.agents["reward"].mean()
    assert summary["best_fixed"]["reward"] == pytest.approx(300)
    assert summary["moving_comparator"] == {"window": 100, "reward": pytest.approx(600)}
    assert summary["mean_reward_ratio"] == pytest.approx(earned / 600)
    assert result.series["best_reward"][-1] == pytest.approx(600)
    assert subgossip.compare([result])["regret"][0] == pytest.approx(600 - earned)
    shell.run("replay", "run")


def test_too_many_windows_are_refused():
    with pytest.raises(subgossip.InputError, match="Raise it to 2 or more"):
        problem_of({"scoring": {"window": 1}})
