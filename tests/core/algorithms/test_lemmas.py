"""The paper's lemmas, each of which must fail when gossip steps are taken away."""

import numpy as np
import pytest

from tests.support.needs import movielens
from tests.support.runs import plays_of, problem_of, stepping

NETWORKS = [{"topology": name, "agents": 16} for name in ("ring", "grid", "star")]
on_each_network = pytest.mark.parametrize("network", NETWORKS, ids=lambda n: n["topology"])


def lopsided(network, rounds, learner, **params):
    """Each half of the agents is always paid for one item, which is the hardest to agree on."""
    gains = np.zeros((rounds, 16, 4))
    gains[:, :8, 0] = gains[:, 8:, 1] = 1
    experiment = {
        "rounds": rounds,
        "network": network,
        "reward": {"kind": "linear", "data": gains},
        "region": {"total": 1},
        "algorithm": {"reduction": "direct", "learner": learner, "params": params},
    }
    return problem_of(experiment, runtime__simulate=True), -gains[0].mean(axis=0)


def furthest(rows, centre):
    return np.linalg.norm(rows - centre, axis=1).max()


def error_in_blocks(network, **params):
    problem, mean_loss = lopsided(network, 1200, "ad-ftrl", **params)
    length, errors = problem.spec.constants["block"], []
    for host, batch in stepping(problem):
        if batch.first % length == 0:
            sums = host.state.algorithm.learner.sums.mixed
            errors.append(furthest(sums, (batch.first - length) * mean_loss))
    return max(errors) / (length * problem.spec.facts.gradient_bound)


@on_each_network
def test_accelerated_gossip_keeps_sums_within_3LG(network):
    assert error_in_blocks(network) <= 3
    assert error_in_blocks(network, gossip_steps=1, theta=0) > 3


def ftpl_errors(network, **params):
    """As shares of the lemma's 2R/T and 2LG/T."""
    rounds = 3000
    problem, mean_loss = lopsided(network, rounds, "d-ftpl", **params)
    facts, length = problem.spec.facts, problem.spec.constants["block"]
    decisions, sums, before = [], [], 0
    for host, batch in stepping(problem):
        learner = host.state.algorithm.learner
        if batch.first % length == 0 and batch.first > length:
            decisions.append(furthest(learner.decision, learner.decision.mean(axis=0)))
            sums.append(furthest(learner.mixed - before, length * mean_loss))
            before = learner.mixed.copy()
    assert len(sums) >= 3
    bounds = 2 * facts.radius / rounds, 2 * length * facts.gradient_bound / rounds
    return np.array([max(decisions), max(sums)]) / bounds


@on_each_network
def test_d_ftpl_agrees_within_2R_over_T_and_2LG_over_T(network):
    assert (ftpl_errors(network) <= 1).all()
    assert (ftpl_errors(network, block=20) > 1).all()


def test_ad_ospa_squared_consensus_error_falls_as_one_over_the_block():
    lengths, errors = np.array([32, 64, 128, 256]), []
    for length in lengths:
        algorithm = {"preset": "corollary-3", "params": {"block": int(length)}}
        plays = plays_of({"rounds": 10 * int(length), "algorithm": algorithm})[2 * length :: length]
        errors.append(((plays - plays.mean(axis=1, keepdims=True)) ** 2).sum(axis=2).mean())
    assert np.polyfit(np.log(lengths), np.log(errors), 1)[0] == pytest.approx(-1, abs=0.1)


@pytest.mark.parametrize("region", [{"total": 2.5}, {"kind": "partition", "groups": 5}])
def test_meta_frank_wolfe_iterates_stay_in_the_region(region):
    algorithm = {"reduction": "meta-frank-wolfe", "params": {"steps": 6}}
    problem = problem_of(
        {"rounds": 120, "region": region, "algorithm": algorithm}, runtime__simulate=True
    )
    inside = problem.spec.make_region()
    for host, _ in stepping(problem):
        assert inside.contains(host.state.algorithm.iterates.reshape(-1, inside.items))
    assert host.state.last_play.sum(axis=1).min() > 1


@pytest.mark.parametrize("rate", [0.3, 0.6])
@pytest.mark.parametrize("learner", ["ad-ftrl", "ad-ftrl-cg", "ad-ospa", "d-ftpl"])
def test_the_papers_sums_stay_bounded_under_loss_on_a_ring_of_64(learner, rate):
    params = {"block": 400} if learner == "d-ftpl" else {}  # its own block is longer than the run
    algorithm = {"reduction": "boost-monotone", "learner": learner, "params": params}
    faults = [{"kind": "loss", "rate": rate}]
    experiment = movielens(network={"agents": 64}, rounds=1200, algorithm=algorithm, faults=faults)
    problem = problem_of(experiment, runtime__simulate=True, reward__items=30)
    for host, batch in stepping(problem):
        own = host.state.algorithm.learner
        sums = own.last_block if learner == "d-ftpl" else own.sums.gossip
        assert furthest(sums.value, 0) <= batch.first * problem.spec.facts.gradient_bound
    assert sums.value.any()


def contraction(network, learner, **params):
    """The norm of what one block of gossip does to a disagreement, from the product's own steps."""
    agents = network["agents"]
    gains = np.zeros((400, agents, agents))
    gains[0] = np.eye(agents)
    experiment = {
        "rounds": 400,
        "network": network,
        "reward": {"kind": "linear", "data": gains},
        "region": {"total": 1},
        "algorithm": {"reduction": "direct", "learner": learner, "params": params},
    }
    problem = problem_of(experiment, runtime__simulate=True)
    block = problem.spec.constants["block"]
    host = next(host for host, batch in stepping(problem) if batch.first == 2 * block)
    mixed = -host.state.algorithm.learner.sums.mixed[:, :agents]
    np.testing.assert_allclose(mixed.mean(axis=0), 1 / agents)
    return np.linalg.norm(mixed - 1 / agents, 2), block


@on_each_network
def test_chebyshevs_block_is_the_shortest_that_shrinks_disagreement_by_root_14n(network):
    shrunk, block = contraction(network, "adaptive-ftrl")
    assert (
        shrunk <= 1 / np.sqrt(14 * 16) < contraction(network, "adaptive-ftrl", block=block - 1)[0]
    )
