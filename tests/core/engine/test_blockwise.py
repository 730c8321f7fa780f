"""The blockwise host, with and without its kernels, against the plain one."""

import numpy as np
import pytest

from subgossip_core import compiled
from subgossip_core.engine.blockwise.host import BlockwiseHost, host_for
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.host import Host
from subgossip_core.regions.budget import Budget
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_experiment.building.built import plan_of
from tests.support.needs import ROOT
from tests.support.runs import problem_of

FAULTS = [
    {"kind": "loss", "rate": 0.3, "rounds": [47, 90]},
    {"kind": "crash", "agents": [2], "rounds": [60, 75]},
]
CASES = {
    "the demo": {},
    "faults": {"faults": FAULTS},
    "a star that drifts": {"network": {"topology": "star"}, "reward": {"schedule": "drift"}},
    "users": {"reward": {"kind": "facility-location"}, "faults": FAULTS},
    "users, with decisions that reach 1": {
        "reward": {"kind": "facility-location"},
        "region": {"kind": "box"},
    },
    "a lower limit": {"reward": {"kind": "coverage"}, "region": {"total": 6, "at_least": 5}},
    "costs": {"reward": {"items": 5}, "region": {"total": 3, "costs": [1, 2, 0.5, 3, 1]}},
    "revenue in groups": {
        "reward": {"kind": "revenue"},
        "region": {"kind": "partition", "groups": 4},
    },
    "linear in a box": {"reward": {"kind": "linear"}, "region": {"kind": "box"}},
    "long blocks": {"rounds": 330, "algorithm": {"params": {"block": 100, "gossip_steps": 7}}},
    "no gossip": {"algorithm": {"params": {"block": 5, "gossip_steps": 0, "start": 0.1}}},
    "agents without data": {
        "network": {"agents": 30, "topology": "grid"},
        "reward": {"items": 6},
        "region": {"total": 2},
    },
    "several tiles": {
        "network": {"agents": 100, "topology": "random-regular"},
        "reward": {"data": "builtin:random", "items": 140},
        "rounds": 50,
    },
}


@pytest.fixture(params=["numpy", "numba"])
def kernels(request, monkeypatch):
    monkeypatch.setattr(compiled, "WORTH_LOADING", 0 if request.param == "numba" else np.inf)
    assert compiled.should_compile(1) == (request.param == "numba")


def played(make, problem, batch_rounds, restoring=False):
    environment = Environment(problem, plan_of(problem), BestFixed(0, 0, problem.spec.lowest))
    host, plays = make(environment.assignment(0)), []
    while environment.opened < environment.rounds:
        outcome = host.play_alone(*environment.open(batch_rounds))
        plays += list(outcome.frames[outcome.shown])
        if restoring:
            host = make(environment.assignment(0), host.snapshot().state)
    return np.array(plays), host


def assert_same_as_plain(problem):
    expected, plain = played(Host, problem, 64)
    for batch_rounds, restoring in ((1000, False), (23, True)):
        plays, host = played(host_for, problem, batch_rounds, restoring)
        assert isinstance(host, BlockwiseHost)
        np.testing.assert_allclose(plays, expected, rtol=0, atol=1e-11)
        for name, total in vars(plain.totals()).items():
            np.testing.assert_allclose(getattr(host.totals(), name), total, rtol=0, atol=1e-11)
    assert np.ptp(expected, axis=0).max() > 0.1


@pytest.mark.parametrize("case", CASES)
def test_the_blockwise_host_has_the_plays_and_counts_of_the_plain_host(kernels, case):
    assert_same_as_plain(problem_of({"rounds": 120} | CASES[case], runtime__simulate=True))


def test_the_blockwise_host_equals_the_plain_host_on_recorded_rewards(kernels):
    settings = {"network__agents": 6, "network__topology": "ring", "runtime__simulate": True}
    assert_same_as_plain(problem_of(ROOT / "examples/recorded.yaml", **settings))


@pytest.mark.parametrize("size", [0.1, 1, 1000])
def test_the_compiled_projection_equals_the_budgets_own(size):
    rng = np.random.default_rng(0)
    for at_least, total in ((0.0, 4.0), (4.0, 4.0), (2.5, 7.5), (30.0, 30.0)):
        points = size * np.vstack([rng.normal(size=(50, 30)), rng.integers(-2, 3, (50, 30))])
        expected = Budget(30, total, at_least).project(points)
        found = Budget(30, total, at_least).compiled_projection()(points)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)
