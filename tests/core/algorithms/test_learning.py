"""Algorithms reach known reward ratios. Regret bounds are too loose to detect broken code."""

import numpy as np
import pytest

import subgossip
from subgossip_core.engine.environment import adversary_of
from subgossip_core.engine.host import Host
from subgossip_core.engine.oracle import RoundOracle
from tests.support.needs import movielens
from tests.support.runs import plays_of, problem_of


def ratio(experiment=None, **settings):
    return subgossip.simulate(experiment, settings=settings).mean_reward_ratio


def test_the_demo_earns_96_5_percent_of_the_best_fixed_reward():
    assert ratio() >= 0.965


def test_the_preset_adaptive_has_the_numbers_of_the_first_releases_default():
    assert ratio(algorithm="adaptive") == pytest.approx(0.931297, abs=1e-6)


def test_the_default_beats_uniform_play_where_each_agent_has_little_of_the_data():
    network = {"topology": "small-world", "agents": 256}
    reward = {"data": "builtin:random", "items": 100}
    summary = subgossip.simulate({"rounds": 1000, "network": network, "reward": reward}).summary
    assert summary["mean_reward_ratio"] >= 0.95 > summary["uniform_ratio"] + 0.1


def test_the_projection_free_variant_of_the_default_learns_the_demo():
    algorithm = {"learner": "agreed-cg"}
    assert ratio({"algorithm": algorithm, "region": {"projection": False}}) >= 0.95


@pytest.mark.parametrize(("agents", "warns"), [(64, False), (128, True)])
def test_a_ring_that_is_too_long_for_the_run_gives_a_warning(agents, warns):
    warnings = problem_of({"network": {"agents": agents}}).notes.warnings
    assert any("mixes too slowly" in warning for warning in warnings) == warns


@pytest.mark.parametrize(
    ("preset", "least", "messages", "queries"),
    [("dmfw", 0.9, 2 * 2 * 20 * 400, 20 * 400), ("mono-dmfw", 0.75, 2 * 37 * (11 + 10), 400)],
)
def test_dmfw_and_mono_dmfw_learn_and_count_every_exchange(preset, least, messages, queries):
    summary = subgossip.simulate(movielens(rounds=400, algorithm=preset)).summary
    counts = summary["agents"][0]["counts"]
    assert summary["mean_reward_ratio"] >= least
    assert (counts["messages"], counts["bytes"]) == (messages, 8 * 200 * messages)
    assert counts["gradient_queries"] == queries


def test_without_gossip_the_demo_earns_under_60_percent_of_the_best_fixed_reward():
    assert ratio(faults=[{"kind": "loss", "rate": 1}]) < 0.6


def test_with_the_gradients_sign_flipped_the_demo_falls_below_uniform_play(monkeypatch):
    monkeypatch.setattr("subgossip_core.engine.simulator.host_for", Host)
    true_gradient = RoundOracle.__call__
    monkeypatch.setattr(RoundOracle, "__call__", lambda self, points: -true_gradient(self, points))
    summary = subgossip.simulate().summary
    assert summary["mean_reward_ratio"] < summary["uniform_ratio"]


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [
        ("corollary-1", 0.06),
        ("corollary-2", 0.04),
        ("corollary-3", 0.3),
        ("corollary-4", 0.41),
        ("d-boga-general", 0.64),
        ({"reduction": "boost-down-closed", "learner": "adaptive-ftrl"}, 0.74),
    ],
)
def test_the_papers_constants_give_their_known_ratios(algorithm, expected):
    assert ratio(algorithm=algorithm) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("rounds", [150, 2101])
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
            subgossip.simulate({"faults": faults, "rounds": 1200})
            .series.filter(agent=0)["consensus_error"]
            .to_numpy()
        )

    clean, split = (
        errors([]),
        errors([{"kind": "partition", "groups": [[0, 1, 2, 3]], "rounds": [500, 900]}]),
    )
    assert np.median(split[800:900]) > 0.3 > 0.02 > np.median(clean[800:900])
    assert np.median(split[1000:1200]) < 0.02


def test_a_crashed_agent_repeats_its_last_play_and_then_catches_up():
    plays = plays_of(
        {"rounds": 300, "faults": [{"kind": "crash", "agents": [3], "rounds": [50, 150]}]}
    )
    assert (plays[49:150, 3] == plays[48, 3]).all()
    assert not (plays[149, 2] == plays[48, 2]).all()
    assert np.linalg.norm(plays[-1, 3] - plays[-1, 2]) < 0.1


def test_movielens_earns_98_5_percent_of_the_best_fixed_reward():
    summary = subgossip.simulate(movielens()).summary
    assert summary["mean_reward_ratio"] >= 0.985
    assert summary["best_fixed"]["reward"] / (8 * 2000) == pytest.approx(4.376, abs=0.02)


@pytest.mark.parametrize(("rate", "least"), [(0.6, 0.95)])
def test_movielens_on_a_ring_of_64_survives_loss(rate, least):
    assert (
        ratio(movielens(network={"agents": 64}, faults=[{"kind": "loss", "rate": rate}])) >= least
    )
