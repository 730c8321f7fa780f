"""The integer program's optimum and bound, against brute force and on known problems."""

import itertools

import networkx as nx
import numpy as np
import pytest

import subgossip
from subgossip._api import simulated
from subgossip_core.regions.box import Box
from subgossip_core.regions.budget import Budget
from subgossip_core.regions.linear_program import LinearProgram
from subgossip_core.regions.partition import Partition
from subgossip_core.rewards.coverage import Coverage
from subgossip_core.rewards.cut import Cut
from subgossip_core.rewards.facility_location import FacilityLocation
from subgossip_core.rewards.guarded import guarded_reward
from subgossip_core.rewards.terms import Terms
from subgossip_core.scoring import proof
from subgossip_core.scoring.best_fixed import BestFixed, find_best
from subgossip_core.scoring.objective import Objective
from subgossip_core.scoring.proof import prove
from tests.support.needs import movielens
from tests.support.runs import problem_of

ITEMS = 10
SETS = np.array(list(itertools.product([0.0, 1.0], repeat=ITEMS)))
WHOLE = {
    "budget": Budget(ITEMS, 3),
    "at-least": Budget(ITEMS, 8, at_least=7),
    "partition": Partition(ITEMS, np.arange(ITEMS) % 3, np.array([1.0, 2, 0])),
    "box": Box(ITEMS),
}


def objective_of(kind, seed=0, scale=1.0, items=ITEMS, count=40):
    random = np.random.default_rng(seed)
    columns = random.random((count, items)).argsort(axis=1)[:, : 2 if kind == "cut" else 3]
    reward, entries = {
        "cut": (Cut, 1.0),
        "facility-location": (FacilityLocation, -np.sort(-random.integers(1, 6, columns.shape))),
        "coverage": (Coverage, 1.0),
        "chances": (Coverage, -np.sort(-random.random(columns.shape))),
    }[kind]
    terms = Terms.of_equal_length(items, columns, entries, 1.0)
    return Objective(reward(terms), scale * random.random(count))


def optimum_of(objective, region):
    inside = np.abs(region.project(SETS) - SETS).max(axis=1) < 1e-9
    return objective.values(SETS[inside]).max()


def poor_start(objective, region):
    return BestFixed(objective.value(region.centre()), np.inf, region.centre())


@pytest.mark.parametrize("region", WHOLE.values(), ids=WHOLE)
@pytest.mark.parametrize("kind", ["cut", "facility-location", "coverage"])
def test_it_finds_and_proves_the_optimum_of_brute_force_at_any_scale(kind, region):
    for seed, scale in enumerate([1e-12, 1, 1e12]):
        objective = objective_of(kind, seed, scale)
        best, proved = prove(objective, region, poor_start(objective, region))
        optimum = optimum_of(objective, region)
        assert proved
        assert best.reward == objective.value(best.decision)
        assert best.reward / optimum == pytest.approx(1, abs=1e-9)
        assert optimum <= best.upper_bound <= optimum * (1 + 1e-6)
        assert region.contains(best.decision[None])


@pytest.mark.parametrize("region", WHOLE.values(), ids=WHOLE)
def test_uncertain_coverage_gets_only_a_bound(region):
    objective = objective_of("chances")
    best, proved = prove(objective, region, poor_start(objective, region))
    assert not proved
    assert best.reward <= optimum_of(objective, region) * (1 + 1e-12) <= best.upper_bound < np.inf


@pytest.mark.parametrize(
    "region",
    [
        Budget(ITEMS, 2.5),
        Budget(ITEMS, 8, at_least=6.5),
        Budget(ITEMS, 3, costs=1.0 + np.arange(ITEMS) % 2),
        Partition(ITEMS, np.arange(ITEMS) % 2, np.array([1, 1.5])),
        Box(ITEMS, upper=0.5),
    ],
)
def test_no_proof_is_tried_on_a_region_with_fractional_vertices(region):
    objective = objective_of("cut")
    start = poor_start(objective, region)
    assert prove(objective, region, start) == (start, False)


def test_no_proof_is_tried_on_a_plug_in():
    class Mine(Cut):
        pass

    cut = objective_of("cut")
    objective = Objective(guarded_reward(Mine(cut.reward.terms), cut.reward.terms), cut.weights)
    start = poor_start(objective, Box(ITEMS))
    assert prove(objective, Box(ITEMS), start) == (start, False)


def test_a_search_that_runs_out_of_nodes_is_reproducible_and_gives_a_valid_bound(monkeypatch):
    objective, region = objective_of("cut", items=16, count=400), Box(16)
    optimum = objective.values((np.arange(1 << 15)[:, None] >> np.arange(16)) % 2.0).max()
    monkeypatch.setattr(proof, "_WORK", 1)
    (one, proved), (other, _) = (
        prove(objective, region, poor_start(objective, region)) for _ in range(2)
    )
    assert not proved
    assert optimum <= one.upper_bound == other.upper_bound < np.inf


def test_a_short_run_and_a_closed_gap_solve_no_integer_program(monkeypatch):
    monkeypatch.delattr(LinearProgram, "maximise_whole")
    assert not subgossip.simulate({"rounds": 300}).summary["best_fixed"]["proved"]
    objective, region = objective_of("coverage"), Box(ITEMS)
    assert prove(objective, region, find_best(objective, region, 0))[1]


def test_the_demos_plain_graph_has_the_optimum_506():
    terms, region = problem_of().dataset.terms, Budget(77, 15)
    assert terms.weights.sum() == nx.les_miserables_graph().size("weight")
    objective = Objective(Cut(terms), terms.weights)
    found = find_best(objective, region, 0)
    best, proved = prove(objective, region, found)
    assert proved
    assert best.reward == pytest.approx(506)
    assert found.reward >= 0.995 * 506


@pytest.mark.parametrize("experiment", [dict, movielens], ids=["demo", "movielens"])
def test_the_summary_proves_the_optimum_and_the_search_was_within_half_a_percent(experiment):
    problem = problem_of(experiment())
    record = simulated(problem)
    best = record.summary.best_fixed
    assert best.proved
    assert best.reward <= best.upper_bound <= best.reward * (1 + 1e-6)
    assert record.series.best[-1] >= 0.995 * best.reward
