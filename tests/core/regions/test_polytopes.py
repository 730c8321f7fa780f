"""Polytopes of every size give exact answers, and a solver's failure is named."""

import subprocess
import sys
import tracemalloc

import highspy
import numpy as np
import pytest

from subgossip import InputError, testing
from subgossip_core.engine.environment import Environment
from subgossip_core.regions.budget import Budget
from subgossip_core.regions.linear_program import LinearProgram
from subgossip_core.regions.polytope import Polytope
from subgossip_core.regions.prices import PriceSearch
from subgossip_experiment.building.built import plan_of
from subgossip_experiment.building.warnings_before_run import memory_needed
from tests.support.runs import problem_of


def assignment(side):
    ones, eye = np.ones(side), np.eye(side)
    matrix = np.vstack([np.kron(eye, ones), np.kron(ones, eye)])
    return Polytope(side**2, matrix, np.ones(2 * side), np.ones(2 * side))


@pytest.mark.parametrize("side", [3, 4, 6, 18])
def test_an_assignment_polytope_conforms(side):
    testing.check_region(assignment(side))


@pytest.mark.parametrize("side", [3, 5, 8])
def test_daqp_alone_projects_on_an_assignment_polytope(side, monkeypatch):
    region = assignment(side)
    rows = np.random.default_rng(0).normal(size=(200, side**2)) * np.logspace(-1, 2, 200)[:, None]
    rows[::2] = rows[::2].round()
    expected = [region._prices.nearest(row) for row in rows]
    monkeypatch.delattr(PriceSearch, "nearest")
    np.testing.assert_allclose(region.project(rows), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("items", [2_000, 100_000])
@pytest.mark.parametrize("at_least", [-np.inf, 9])
def test_one_constraint_on_many_items_is_a_budget_and_needs_no_square_array(items, at_least):
    random = np.random.default_rng(0)
    costs, rows = 0.5 + random.random(items), random.normal(size=(2, items)) - [[0], [5]]
    twin = Budget(items, 15, max(at_least, 0), costs)
    tracemalloc.start()
    region = Polytope(items, costs[None], np.array([at_least]), np.array([15.0]))
    nearest, corners, lowest = region.project(rows), region.argmax(rows), region.lowest
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * items
    np.testing.assert_allclose(nearest, twin.project(rows), rtol=0, atol=1e-10)
    np.testing.assert_allclose(corners, twin.argmax(rows), rtol=0, atol=1e-10)
    np.testing.assert_allclose(lowest, twin.lowest, rtol=0, atol=1e-9)


def test_a_few_constraints_on_many_items_conform():
    matrix = np.random.default_rng(0).random((4, 1200))
    lowest, highest = np.array([-np.inf, -np.inf, 8, 10]), np.array([15.0, 9, 12, 10])
    testing.check_region(Polytope(1200, matrix, lowest, highest))


@pytest.mark.parametrize("seed", range(30))
def test_the_dual_method_agrees_with_the_solvers_despite_ties_and_repeated_rows(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(-1, 3, (6, 30)) * (random.random((6, 30)) if seed % 2 else 1.0)
    matrix[-1] = matrix[0]
    inside, equal = random.random(30).round(seed % 3), random.random(6) < 0.3
    ends = matrix @ inside
    region = Polytope(30, matrix, np.where(equal, ends, -np.inf), ends)
    search = PriceSearch(region.constraints(), inside)
    rows = (random.normal(size=(3, 30)) * [[1], [3], [300]]).round(seed % 4)
    for row, nearest, corner in zip(rows, region.project(rows), region.argmax(rows), strict=True):
        np.testing.assert_allclose(search.nearest(row), nearest, rtol=0, atol=1e-10)
        assert row @ search.best(row) == pytest.approx(row @ corner, rel=1e-8)


@pytest.mark.parametrize("items", [3, 1500])
@pytest.mark.parametrize("excess", [0, 1e-13, 1e-11, 3e-11, 9e-11, 1e-9, 2e-8 / 3, 1e-6])
def test_a_nearly_tight_polytope_is_refused_as_empty_or_works(items, excess):
    matrix, third = np.vstack([np.eye(3, items), np.ones(items)]), [1 / 3 + excess] * 3
    arguments = items, matrix, np.array([*third, -np.inf]), np.array([*third, 1])
    try:
        region = Polytope(*arguments)
    except InputError as error:
        refusal = str(error)
    else:
        rows = np.random.default_rng(0).normal(size=(5, items))
        for points in (region.project(rows), region.argmax(rows), region.lowest[None]):
            np.testing.assert_allclose(points[:, :3], 1 / 3, atol=1e-7)
        assert excess < 1e-7
        return
    assert "polytope is empty" in refusal
    assert excess > 1e-9


def test_a_limit_too_large_for_the_solver_still_applies():
    with pytest.raises(InputError, match="polytope is empty"):
        Polytope(3, np.ones((1, 3)), np.array([-np.inf]), np.array([-1e30]))


def test_a_polytope_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match="at most 50,000,000"):
        Polytope(10**6, np.broadcast_to(1.0, (51, 10**6)), np.zeros(51), np.ones(51))


def test_a_slow_polytope_is_warned_of_and_its_memory_is_counted():
    base = {"rounds": 10**5, "reward": {"data": "builtin:random", "items": 2000}}
    region = {"kind": "polytope", "matrix": [[1] * 2000] * 40, "limits": [5] * 40}
    problem = problem_of(base | {"region": region})
    assert any("40 constraints on 2,000 items is slow" in w for w in problem.notes.warnings)
    assert memory_needed(problem) > memory_needed(problem_of(base)) + 8 * 40 * 2000


def test_the_oracle_works_after_the_user_ran_highs_with_another_thread_count():
    script = """
import highspy, numpy as np
from subgossip_core.regions.polytope import Polytope
own = highspy.Highs()
own.setOptionValue("output_flag", False)
own.setOptionValue("threads", 3)
own.addVar(0, 1)
own.run()
region = Polytope(3, np.ones((1, 3)), np.ones(1), np.ones(1))
assert region.argmax(np.array([[1.0, 3, 2]])).tolist() == [[0, 1, 0]]
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.fixture
def failing(monkeypatch):
    status = highspy.HighsModelStatus.kSolveError
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: status)


@pytest.mark.usefixtures("failing")
def test_a_solver_failure_is_not_reported_as_an_empty_polytope():
    with pytest.raises(InputError, match=r"could not be checked.*Solve error"):
        assignment(3)
    with pytest.raises(RuntimeError, match="Solve error"):
        LinearProgram(Budget(3, 1).constraints()).maximise(np.ones(3))


@pytest.mark.usefixtures("failing")
def test_a_solver_failure_that_loosens_the_upper_bound_gives_a_warning(caplog, monkeypatch):
    monkeypatch.setattr("tests.support.runs._BEST", {})  # another test may have found this one
    problem = problem_of({"rounds": 5})
    best = Environment(problem, plan_of(problem)).best
    assert best.upper_bound >= best.reward
    assert "may be loose" in caplog.text
    assert "Solve error" in caplog.text
