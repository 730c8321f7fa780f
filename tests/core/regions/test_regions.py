import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from subgossip import testing
from subgossip_core.engine.environment import Environment
from subgossip_core.regions.box import Box
from subgossip_core.regions.budget import Budget
from subgossip_core.regions.partition import Partition
from subgossip_core.regions.polytope import Polytope
from subgossip_core.regions.rounding import round_to_set
from subgossip_experiment.building.built import plan_of
from tests.support.runs import problem_of

COSTS, GROUPS = np.array([1, 2, 0.5, 1, 3, 0.5]), np.array([0, 1, 0, 1, 1, 2])
CLOSED_FORMS = {
    "box": Box(6, np.linspace(0, 0.3, 6), 0.8),
    "whole budget": Budget(6, 2),
    "fractional budget": Budget(6, 2.5),
    "everything": Budget(6, 6),
    "costs": Budget(6, 3.2, costs=COSTS),
    "at least": Budget(6, 4, at_least=2.2, costs=COSTS),
    "exactly": Budget(6, 3, at_least=3),
    "partition": Partition(6, GROUPS, np.array([1, 2, 0])),
    "partition with costs": Partition(6, GROUPS, np.array([1.2, 2, 1]), COSTS),
}
# Few distinct values make ties and zeros common.
ROWS = arrays(
    float,
    (3, 6),
    elements=st.sampled_from([-2, -0.5, 0, 0.25, 1, 2])
    | st.floats(-5, 5).map(lambda x: round(x, 4)),
)


def solved(region):
    """The same set, by HiGHS and daqp."""
    c = region.constraints()
    matrix = c.matrix.toarray() if hasattr(c.matrix, "toarray") else c.matrix
    ends = [
        np.concatenate([rows, np.full(6, own)])
        for rows, own in ((c.lowest, c.lower), (c.highest, c.upper))
    ]
    return Polytope(6, np.vstack([matrix, np.eye(6)]), *ends)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_each_built_in_region_passes_the_conformance_check(name):
    testing.check_region(CLOSED_FORMS[name])
    testing.check_region(solved(CLOSED_FORMS[name]))


@pytest.mark.parametrize("name", CLOSED_FORMS)
@given(rows=ROWS)
def test_closed_forms_agree_with_the_solvers(name, rows):
    region = CLOSED_FORMS[name]
    twin, corners = solved(region), region.argmax(rows)
    np.testing.assert_allclose(
        (rows * corners).sum(axis=1), (rows * twin.argmax(rows)).sum(axis=1), atol=1e-6
    )
    np.testing.assert_allclose(twin.project(corners), corners, atol=1e-7)
    np.testing.assert_allclose(region.project(rows), twin.project(rows), atol=1e-7)
    assert region.lowest.max() == pytest.approx(twin.lowest.max())


def test_the_solver_breaks_ties_regardless_of_earlier_calls_and_uses_tiny_gains():
    region, ties = solved(Budget(6, 2)), np.ones((1, 6))
    first = region.argmax(ties)
    region.argmax(np.arange(6.0)[None] % 3)
    assert (region.argmax(ties) == first).all()
    assert list(region.argmax(1e-14 * np.arange(6.0)[None])[0]) == [0, 0, 0, 0, 1, 1]


def test_the_check_catches_a_broken_region():
    class Careless(Budget):
        def project(self, points):
            return self.argmax(points)

    with pytest.raises(AssertionError, match=r"lowest|project"):
        testing.check_region(Careless(6, 2))


@pytest.mark.parametrize("name", [name for name in CLOSED_FORMS if name != "box"])
@given(rows=ROWS, seed=st.integers(0, 1000))
def test_rounding_gives_a_feasible_set(name, rows, seed):
    region = CLOSED_FORMS[name]
    for point in region.project(rows):
        chosen = round_to_set(point, region.quotas(), np.random.default_rng(seed).random(6))
        if chosen is None:
            assert name == "at least"
        else:
            np.testing.assert_allclose(region.project(chosen[None] * 1.0)[0], chosen, atol=1e-7)


@pytest.mark.parametrize("kind", ["cut", "facility-location", "coverage"])
@pytest.mark.parametrize("region", [{"total": 3}, {"kind": "partition", "groups": 2, "total": 2}])
@pytest.mark.parametrize("scale", [0.2, 1])
def test_rounding_loses_no_value_in_expectation(kind, region, scale):
    problem = problem_of({"rounds": 20, "reward": {"kind": kind, "items": 8}, "region": region})
    environment, random = Environment(problem, plan_of(problem)), np.random.default_rng(0)
    point, objective = (
        environment.region.project(scale * random.random((1, 8)))[0],
        environment.objective(20),
    )
    sets = np.array(
        [round_to_set(point, environment.region.quotas(), u) for u in random.random((3000, 8))],
        float,
    )
    np.testing.assert_allclose(sets.mean(axis=0), point, atol=0.035)
    values = objective.values(sets)
    assert values.mean() >= objective.value(point) - 3 * values.std() / np.sqrt(len(values))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "kind", ["cut", "facility-location", "coverage", "quadratic", "softmax", "revenue"]
)
def test_the_bound_is_above_brute_force_and_the_best_found_is_near_it(kind, seed):
    random = np.random.default_rng(seed)
    table = random.random((25, 12)) * (random.random((25, 12)) < 0.3)
    reward = (
        {"data": table}
        if kind in ("facility-location", "coverage")
        else {"data": "builtin:random", "items": 12}
    )
    total = 2 + seed % 4
    problem = problem_of(
        {"seed": seed, "rounds": 30, "reward": reward | {"kind": kind}, "region": {"total": total}}
    )
    environment = Environment(problem, plan_of(problem))
    sets = np.array([s for s in itertools.product([0.0, 1.0], repeat=12) if sum(s) <= total])
    brute = (
        environment.objective(30)
        .values(np.vstack([sets, environment.region.project(random.random((500, 12)))]))
        .max()
    )
    assert environment.best.upper_bound >= max(brute, environment.best.reward)
    assert environment.best.reward >= 0.99 * brute
    assert environment.best.reward == pytest.approx(
        environment.objective(30).value(environment.best.decision)
    )
