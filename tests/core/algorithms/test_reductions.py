import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import subgossip
from subgossip import testing
from subgossip_core.algorithms import catalog
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.host import Host
from subgossip_experiment.building.built import plan_of
from tests.support.needs import ROOT
from tests.support.runs import plays_of, problem_of

REWARDS = list(catalog.BUILT_IN["rewards"])
MONOTONE = ["facility-location", "coverage", "revenue", "linear"]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


@pytest.mark.parametrize("name", catalog.BUILT_IN["reductions"])
def test_each_built_in_reduction_passes_the_conformance_check(name):
    testing.check_reduction(name, {"steps": 3} if "dmfw" in name else {})


@functools.cache
def parts(reduction, reward, at_least):
    experiment = {
        "rounds": 20,
        "reward": {"kind": reward, "items": 8},
        "region": {"total": 4, "at_least": at_least},
        "algorithm": {"reduction": reduction},
    }
    problem = problem_of(experiment, runtime__simulate=True)
    environment = Environment(problem, plan_of(problem))
    boost = Host(environment.assignment(0)).state.algorithm
    return (
        boost,
        boost.alpha(problem.spec.facts),
        environment.objective(20),
        environment.region,
        environment.best,
    )


@pytest.mark.parametrize(
    ("reduction", "reward", "at_least"),
    [
        *(("boost-general", reward, at_least) for reward in REWARDS for at_least in (0, 2)),
        *(("boost-down-closed", reward, 0) for reward in REWARDS),
        *((name, reward, 1) for name in ("boost-monotone", "direct") for reward in MONOTONE),
    ],
)
@given(seed=st.integers(0, 2**32), scale=st.sampled_from([0.01, 0.3, 1, 100]), best=st.booleans())
def test_the_reductions_inequality_holds_by_quadrature(
    reduction, reward, at_least, seed, scale, best
):
    boost, alpha, objective, region, found = parts(reduction, reward, at_least)
    w, y = region.project(scale * np.random.default_rng(seed).normal(size=(2, 8)))
    y = found.decision if best else y
    points = np.tile(w, (len(NODES), 1))

    def oracle(queries):
        assert ((queries >= 0) & (queries <= 1)).all()
        return np.array([objective.gradient(query) for query in queries])

    mean_gain = -(WEIGHTS / 2) @ boost.loss(points, (NODES[:, None] + 1) / 2, oracle)
    gap = alpha * objective.value(y) - objective.value(boost.played(points)[0])
    assert mean_gain @ (y - w) >= (2 if reduction == "direct" else 1) * gap - 1e-9 * found.reward


@pytest.mark.parametrize("learner", ["adaptive-ftrl", "adaptive-cg", "d-ogd", "d-ftpl", "ad-ospa"])
@pytest.mark.parametrize("reduction", ["hedged", "boost-general", "boost-monotone"])
def test_plays_lie_in_a_region_without_zero_even_when_messages_are_lost(reduction, learner):
    experiment = {
        "rounds": 150,
        "network": {"agents": 3},
        "reward": {"kind": "revenue", "items": 12, "noise": 3},
        "region": {"total": 4, "at_least": 2, "costs": [1, 2, 0.5] * 4},
        "algorithm": {"reduction": reduction, "learner": learner},
        "faults": [{"kind": "loss", "rate": 0.4, "rounds": [50, 150]}],
    }
    region = problem_of(experiment).spec.make_region()
    assert region.contains(plays_of(experiment).reshape(-1, 12))


def test_boosting_escapes_a_local_maximum_in_which_direct_stays():
    def ratio(reduction):
        settings = {"algorithm.reduction": reduction}
        return subgossip.simulate(
            ROOT / "examples/coverage.yaml", settings=settings
        ).mean_reward_ratio

    assert ratio("direct") < 0.62
    assert ratio("boost-monotone") > 0.88
    assert ratio("hedged") > 0.88


@pytest.mark.parametrize(
    ("settings", "alpha", "label"),
    [
        ({"algorithm": "corollary-1"}, 0.25, "published"),
        ({"algorithm": "corollary-1", "region.at_least": 7.7}, 0.225, "published"),
        ({"algorithm": "corollary-1", "algorithm.params.h": 3}, 0.25, "empirical"),
        ({"algorithm": "corollary-1-down-closed"}, 1 / np.e, "derived"),
        ({"algorithm.reduction": "direct"}, None, "empirical"),
        ({"reward.kind": "coverage"}, 1 - 1 / np.e, "derived"),
    ],
)
def test_a_run_states_its_alpha_and_label(settings, alpha, label):
    summary = subgossip.simulate({"rounds": 5}, settings=settings).summary
    assert summary["alpha"] == pytest.approx(alpha)
    assert summary["algorithm"]["label"] == label
    has_bound = label != "empirical" and summary["algorithm"]["learner"] != "agreed-ftrl"
    assert (summary["algorithm"]["regret_bound"] is not None) == has_bound
