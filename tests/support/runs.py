"""Building problems, and comparing runs."""

import hashlib
import pickle

import numpy as np

from subgossip._inputs import source_of
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.host import Host
from subgossip_core.plugins import is_built_in
from subgossip_core.regions.budget import Budget
from subgossip_core.scoring.best_fixed import BestFixed, find_best
from subgossip_experiment.building.build import build
from subgossip_experiment.building.built import plan_of


def problem_of(experiment=None, **settings):
    """Build an experiment. A keyword such as `network__agents` sets `network.agents`."""
    return build(source_of(experiment, {k.replace("__", "."): v for k, v in settings.items()}))


def stepping(problem):
    """Yields the simulator's host and the batch after each round."""
    unscored = BestFixed(0, 0, problem.spec.lowest)
    environment = Environment(problem, plan_of(problem), unscored)
    host = Host(environment.assignment(0))
    while environment.opened < environment.rounds:
        (batch,) = environment.open(1)
        host.play_alone(batch)
        yield host, batch


def plays_of(experiment):
    """The plays of a simulated run, by round, agent and item."""
    problem = problem_of(experiment, runtime__simulate=True)
    return np.array([host.state.last_play for host, _ in stepping(problem)])


def assert_same_numbers(summary, expected):
    assert summary["status"] == "finished", summary["message"]
    assert summary["rounds"] == expected["rounds"]
    for agent, twin in zip(summary["agents"], expected["agents"], strict=True):
        assert (agent["reward"] is None) == (twin["reward"] is None)  # if it is not scored
        np.testing.assert_allclose(agent["reward"] or 0, twin["reward"] or 0, rtol=1e-9, atol=0)
        np.testing.assert_allclose(agent["decision"], twin["decision"], rtol=0, atol=1e-9)
        assert agent["counts"] == {"value_queries": 0} | twin["counts"]  # formats 1 and 2 lack it


def clean_then_lossy(reduction, learner):
    """A small run of a pair with its own constants, which loses messages in its last third."""
    params = {"steps": 2} if reduction.startswith("meta") or "dmfw" in reduction else {}
    experiment = {
        "network": {"topology": "complete", "agents": 3},
        "reward": {"kind": "revenue", "items": 12, "noise": 0.5},
        "region": {"total": 3},
        "algorithm": {"reduction": reduction, "learner": learner, "params": params},
        "runtime": {"barrier_every": 50},
        "feedback": "bandit" if reduction == "sampled" else "gradient",
    }

    def block(rounds):
        constants = problem_of(experiment | {"rounds": rounds}).spec.constants
        return constants.get("block", 1) * constants.get("period", constants.get("steps", 1))

    rounds = max(40, 6 * block(600))
    assert rounds > 4 * block(rounds), "too short for three updates"
    faults = [{"kind": "loss", "rate": 0.3, "rounds": [rounds * 2 // 3, rounds]}]
    return experiment | {"rounds": rounds, "faults": faults}


_BEST = {}


def remembered_best(objective, region, seed):
    """`find_best`, cached across tests for built-in rewards on a budget."""
    if not (is_built_in(type(objective.reward)) and type(region) is Budget):
        return find_best(objective, region, seed)
    problem = objective.reward, objective.terms, objective.weights, region, seed
    key = hashlib.sha256(pickle.dumps(problem)).digest()
    if key not in _BEST:
        _BEST[key] = find_best(objective, region, seed)
    return _BEST[key]
