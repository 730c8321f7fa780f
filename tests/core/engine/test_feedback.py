"""The oracle gives what `feedback` allows and no more, and the default learns under each kind."""

import re
import sys
from types import ModuleType

import numpy as np
import pytest

import subgossip
from subgossip.testing import check_reduction
from subgossip.testing._hosts import play_by_hand
from subgossip_core.algorithms import catalog
from tests.support.needs import ROOT
from tests.support.runs import problem_of, stepping

SMALL = {"rounds": 300, "reward": {"items": 12}, "region": {"total": 3}}
FAULTS = [{"kind": "loss", "rate": 0.3}, {"kind": "crash", "agents": [1], "rounds": [20, 30]}]


@pytest.mark.parametrize(
    ("feedback", "reduction", "gradients", "values"),
    [
        ("gradient", "hedged", 3, 0),
        ("value", "hedged", 0, 6),
        ("Semi-Bandit", "direct", 1, 0),
        ("bandit", "sampled", 0, 1),
    ],
)
def test_the_default_fits_the_feedback_learns_and_has_its_queries_counted(
    feedback, reduction, gradients, values
):
    summary = subgossip.simulate(SMALL | {"feedback": feedback, "algorithm": "default"}).summary
    counts = summary["agents"][0]["counts"]
    assert summary["algorithm"]["reduction"] == reduction
    assert (counts["gradient_queries"], counts["value_queries"]) == (300 * gradients, 300 * values)
    assert summary["mean_reward_ratio"] > summary["uniform_ratio"] + 0.15
    assert (summary["algorithm"]["label"] == "derived") == (feedback == "gradient")


@pytest.mark.parametrize(
    ("feedback", "algorithm", "named"),
    [
        ("semi-bandit", "corollary-1", "boost-general"),
        ("semi-bandit", {"reduction": "hedged"}, "hedged"),
        ("bandit", {"reduction": "direct"}, "direct"),
        ("gradient", {"reduction": "sampled"}, "sampled"),
    ],
)
def test_an_algorithm_that_needs_more_is_refused_by_name(feedback, algorithm, named):
    with pytest.raises(subgossip.InputError, match=f"{named} asks for .* feedback: {feedback}"):
        problem_of({"feedback": feedback, "algorithm": algorithm})


def test_sampled_is_refused_on_a_region_without_sets():
    with pytest.raises(subgossip.InputError, match="cannot be rounded to sets"):
        problem_of({"feedback": "bandit", "region": {"kind": "box", "upper": 0.5}})


class AtItsPlay(subgossip.Boost):
    def loss(self, points, uniform, oracle):
        return -oracle(points)


class Elsewhere(subgossip.Boost):
    def loss(self, points, uniform, oracle):
        return -oracle(points / 2)


class Twice(subgossip.Boost):
    def loss(self, points, uniform, oracle):
        return -oracle(points) - oracle(points)


def test_a_plugin_that_declares_nothing_runs_if_it_asks_only_about_its_play():
    def experiment(reduction):
        return SMALL | {"feedback": "semi-bandit", "algorithm": {"reduction": reduction}}

    ours, theirs = (subgossip.simulate(experiment(each)) for each in ("direct", AtItsPlay))
    assert theirs.mean_reward_ratio == pytest.approx(ours.mean_reward_ratio, rel=1e-12)
    for reduction, asked in ((Elsewhere, "a point that it does not play"), (Twice, "twice")):
        with pytest.raises(subgossip.InputError, match=asked):
            subgossip.simulate(experiment(reduction))


def oracle_in_round_one(kind, feedback, **reward):
    experiment = {"rounds": 1, "feedback": feedback, "region": {"total": 3}}
    experiment["reward"] = {"kind": kind, "items": 8} | reward
    ((host, _),) = stepping(problem_of(experiment, runtime__simulate=True))
    return host.state.oracle


@pytest.mark.parametrize("kind", catalog.BUILT_IN["rewards"])
def test_values_are_those_whose_derivatives_the_gradient_oracle_gives(kind):
    points = np.random.default_rng(0).uniform(0.2, 0.8, (8, 8))
    values, gradients = (oracle_in_round_one(kind, each) for each in ("value", "gradient"))
    steps = 1e-5 * np.eye(8)
    slopes = [(values.value(points + step) - values.value(points - step)) / 2e-5 for step in steps]
    exact = gradients(points)
    np.testing.assert_allclose(np.hstack(slopes), exact, atol=1e-5 * np.abs(exact).max())


def test_the_two_point_estimate_is_unbiased():
    points = np.random.default_rng(0).uniform(0.2, 0.8, (8, 8))
    values, gradients = (oracle_in_round_one("cut", each) for each in ("value", "gradient"))
    mean, exact = np.mean([values(points) for _ in range(1000)], axis=0), gradients(points)
    assert np.linalg.norm(mean - exact) < 0.15 * np.linalg.norm(exact)


def test_gaussian_noise_has_the_stated_deviation_and_ends_the_guarantee():
    points = np.full((8, 8), 0.3)
    noisy, exact = (
        oracle_in_round_one("cut", "gradient", **keys)
        for keys in ({"noise": 2, "noise_kind": "gaussian"}, {})
    )
    errors = np.array([noisy(points) for _ in range(100)]) - exact(points)
    assert (errors.mean(), errors.std()) == pytest.approx((0, 2), abs=0.1)
    assert np.abs(errors).max() > 6
    reward = {"noise": 0.1, "noise_kind": "gaussian"}
    summary = subgossip.simulate({"rounds": 300, "reward": reward}).summary
    assert "Gaussian noise has no bound" in summary["unproved_because"]


@pytest.mark.parametrize("feedback", ["value", "semi-bandit", "bandit"])
@pytest.mark.parametrize("kind", ["cut", "facility-location"])
def test_plays_are_the_same_however_agents_are_packed_and_after_checkpoints(feedback, kind):
    experiment = SMALL | {"rounds": 80, "feedback": feedback, "faults": FAULTS}
    experiment["reward"] = {"kind": kind, "items": 12, "noise": 0.1}
    together = play_by_hand(problem_of(experiment, runtime__processes=1))[0]
    apart = play_by_hand(problem_of(experiment, runtime__processes=3), restore_every=17)[0]
    np.testing.assert_allclose(apart, together, rtol=0, atol=1e-9)
    if feedback == "bandit":
        assert set(together.ravel()) == {0, 1}
        assert together.sum(axis=2).max() == 3


def test_the_manuals_bandit_plugin_passes_the_check(monkeypatch):
    page = (ROOT / "docs/experiments/feedback.md").read_text()
    module = ModuleType("reinforce")
    monkeypatch.setitem(sys.modules, "reinforce", module)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], vars(module))
    check_reduction(module.Reinforce)
