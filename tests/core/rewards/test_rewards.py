import itertools

import numpy as np
import pytest

import subgossip
from subgossip import testing
from subgossip_core.algorithms import catalog
from subgossip_core.draws import Draws
from subgossip_core.engine.environment import adversary_of
from subgossip_core.engine.oracle import RoundOracle
from subgossip_core.scoring.objective import Objective
from tests.support.runs import problem_of, stepping

REWARDS = list(catalog.BUILT_IN["rewards"])


@pytest.mark.parametrize("name", REWARDS)
def test_each_built_in_reward_passes_the_conformance_check(name):
    testing.check_reward(name)


class Convex(subgossip.RowReward):
    def value(self, at, entries):
        return (entries * at).sum(axis=-1) ** 2

    def gradient(self, at, entries):
        return 2 * entries * (entries * at).sum(axis=-1, keepdims=True)


class Miscalculated(Convex):
    def gradient(self, at, entries):
        return entries + 0 * at


@pytest.mark.parametrize(
    ("kind", "complaint"), [(Convex, "not DR-sub"), (Miscalculated, "not match")]
)
def test_the_check_catches_a_broken_reward(kind, complaint):
    with pytest.raises(AssertionError, match=complaint):
        testing.check_reward(kind)


def total_of(kind, data, **more):
    reward = {"kind": kind, "data": np.array(data, dtype=float), **more}
    problem = problem_of({"rounds": 1, "reward": reward, "region": {"kind": "box"}})
    terms = problem.dataset.terms
    return Objective(problem.spec.make_reward(terms), terms.weights)


TABLE = np.array([[0.5, 0, 1, 0.25], [0, 0.75, 0.75, 0], [1, 0.5, 0, 0.5]])
GRAPH = np.array([[0, 2, 0, 1], [2, 0, 3, 0], [0, 3, 0, 0], [1, 0, 0, 0]])
POINTS = np.random.default_rng(0).random((20, 4))


@pytest.mark.parametrize("count", [2, 20])
@pytest.mark.parametrize(
    ("kind", "data", "of_set"),
    [
        ("facility-location", TABLE, lambda s: (TABLE * s).max(axis=1).sum()),
        ("coverage", TABLE, lambda s: (1 - (1 - TABLE * s).prod(axis=1)).sum()),
        ("cut", GRAPH, lambda s: s @ GRAPH @ (1 - s)),
    ],
)
def test_a_multilinear_reward_is_the_mean_over_random_sets(kind, data, of_set, count):
    sets = np.array(list(itertools.product([0, 1], repeat=4)))
    chances = np.where(sets, POINTS[:count, None], 1 - POINTS[:count, None]).prod(axis=2)
    expected = chances @ [of_set(chosen) for chosen in sets]
    np.testing.assert_allclose(total_of(kind, data).values(POINTS[:count]), expected)


def test_the_other_rewards_equal_their_formulas():
    x, hessian, kernel = POINTS[0], -GRAPH - np.eye(4), TABLE.T @ TABLE + 0.2 * np.eye(4)
    revenue = (1 - 0.6**x) @ GRAPH @ 0.6**x
    assert total_of("revenue", GRAPH, params={"q": 0.6}).value(x) == pytest.approx(revenue)
    quadratic = x @ hessian @ x / 2 - 0.7 * hessian.sum(axis=0) @ x
    assert total_of("quadratic", hessian, params={"pull": 0.7}).value(x) == pytest.approx(quadratic)
    softmax = np.log(np.linalg.det(np.diag(x) @ (kernel - np.eye(4)) + np.eye(4)))
    softmax -= np.minimum(np.log(np.linalg.eigvalsh(kernel)), 0).sum()
    assert total_of("softmax", kernel).value(x) == pytest.approx(softmax)


@pytest.mark.parametrize("name", REWARDS)
def test_noisy_oracles_are_unbiased_and_bounded_by_G(name):
    rounds, agents = 3000, 2
    reward = {"kind": name, "items": 6, "noise": 0.5}
    problem = problem_of(
        {"rounds": rounds, "network": {"agents": agents}, "reward": reward, "region": {"total": 2}}
    )
    dataset, adversary = problem.dataset, adversary_of(problem)
    made = problem.spec.make_reward(dataset.terms)
    draws = Draws(0, agents, np.arange(agents))
    oracle = RoundOracle(problem.spec, made, adversary.owners, draws, agents)
    points, answers = np.random.default_rng(1).random((agents, 6)) / 3, []
    for round in range(1, rounds + 1):
        draw = adversary.draw(round, 1)
        oracle.load(round, draw.terms[0], draw.weights[0], None)
        answers.append(oracle(points))
    chances = 1 / np.bincount(dataset.owners)[dataset.owners] if dataset.sampling == "one" else 0.5
    weights = chances * dataset.terms.weights[dataset.dealt]
    expected = made.gradient_of(dataset.owners, dataset.dealt)(points, weights)
    errors = (np.mean(answers, axis=0) - expected) / (np.std(answers, axis=0) / np.sqrt(rounds))
    assert np.abs(errors).max() < 4
    assert np.linalg.norm(answers, axis=2).max() <= problem.spec.facts.gradient_bound


@pytest.mark.parametrize(("schedule", "shared"), [("stationary", 32), ("switch", 0), ("drift", 0)])
def test_a_schedule_changes_which_terms_are_drawn(schedule, shared):
    reward = {"data": "builtin:random", "schedule": schedule}
    drawn = (
        adversary_of(problem_of({"network": {"agents": 2}, "reward": reward})).draw(1, 2000).weights
    )
    early, middle, late = (drawn[part].any(axis=0) for part in np.s_[:100, 900:1000, -100:])
    assert (early & late).sum() == shared
    assert (early == middle).all() == (schedule != "drift")


def test_the_lower_bound_gives_half_the_ring_signs_that_change_every_n_over_4_rounds():
    reward = {"kind": "linear", "schedule": "lower-bound", "items": 40}
    problem = problem_of(
        {"rounds": 12, "network": {"agents": 16}, "reward": reward}, runtime__simulate=True
    )
    gains = np.array([host.state.oracle(np.zeros((16, 40))) for host, _ in stepping(problem)])
    assert not gains[:, :8].any()
    assert (np.abs(gains[:, 8:]) == 1).all()
    assert (gains[:, 8:] == gains[:, 8:9]).all()
    assert list(np.flatnonzero(np.diff(gains[:, 8], axis=0).any(axis=1))) == [3, 7]
