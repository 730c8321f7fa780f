"""The lemmas of docs/internals/default.md, on adversarial losses.

Each lemma also has a test which shows that it fails if a part of the rule is removed.
"""

from functools import cache

import numpy as np
import pytest

import subgossip
from subgossip_core.algorithms.learners import agreed
from subgossip_core.algorithms.reductions.hedged import Hedged
from tests.support.needs import ROOT
from tests.support.runs import problem_of, stepping

n, d, BLOCKS, c, KAPPA = 16, 3, 40, 8, 1 / 4
EPSILON = 1 / n


def gains_of(name, length):
    """By round, agent and item. Each round of a block has the same."""
    gains, block = np.zeros((BLOCKS, n, d)), np.arange(BLOCKS)
    if name == "lopsided":  # the slowest to mix
        gains[:, : n // 2, 0] = gains[:, n // 2 :, 1] = 1
    elif name == "cancelling":  # much disagreement, and no mean
        gains[:, :, 0] = np.cos(2 * np.pi * np.arange(n) / n)
    elif name == "flipping":  # punishes whoever follows the leader with a delay
        gains[:, :, 0] = np.where((block + 2) // 4 % 2, -1, 1)[:, None]
    elif name == "growing":  # the scale is always out of date
        gains[block, block % n, block % d] = 2.0 ** (block - BLOCKS + 1)
    elif name == "ambush":  # silence, then one agent alone
        gains[BLOCKS // 2 :, 0, 2] = 1
    return np.repeat(gains, length, axis=0)


SEQUENCES = ["lopsided", "cancelling", "flipping", "growing", "ambush"]
on_each = pytest.mark.parametrize("name", SEQUENCES)
on_each_network = pytest.mark.parametrize("topology", ["ring", "star"])


class Trace:
    """What the product's learner holds when each block ends, in the proof's symbols."""

    def __init__(self, name, topology="ring", **params):
        network = {"topology": topology, "agents": n}
        length = problem_of({"network": network}).spec.constants["block"]
        gains = gains_of(name, length)
        problem = problem_of(
            {
                "rounds": len(gains),
                "network": network,
                "reward": {"kind": "linear", "data": gains},
                "region": {"total": 1},
                "algorithm": {"reduction": "direct", "params": params | {"block": length}},
                "runtime": {"simulate": True},
            }
        )
        z, scales, x, energies = [], [], [], [np.zeros(n)]
        for host, batch in stepping(problem):
            learner = host.state.algorithm.learner
            if batch.first % length == 0:
                z.append(learner.sums.mixed)
                x.append(host.state.last_play)
                size = np.linalg.norm(learner.sums.scaled, axis=1)
                scales.append(np.linalg.norm(z[-1], axis=1) / np.where(size > 0, size, np.nan))
                energies.append(learner.sums.energy[:, 0])
        self.z, self.x, self.used = np.array(z), np.array(x), np.array(scales)
        self.scale = np.sqrt(np.max(energies[:-1], axis=1))  # λ
        self.B = -length * gains[::length]
        self.m, self.M = self.B.mean(axis=1), length * problem.spec.facts.gradient_bound
        self.S = np.cumsum((self.B**2).sum(axis=(1, 2)))
        self.Lambda = np.log(self.S[-1] / self.S[self.S > 0][0])
        self.mean_z = np.cumsum(self.m, axis=0) - self.m
        self.errors = np.linalg.norm(self.z - self.mean_z[:, None], axis=(1, 2))
        scaled = self.mean_z / np.where(self.scale > 0, self.scale, np.inf)[:, None]
        targets = learner.start - c * np.vstack([np.zeros(d), scaled[:-1]])  # R is 1
        self.y = problem.spec.make_region().project(targets)


traced = cache(Trace)


def shifted(values, blocks):
    return np.concatenate([np.zeros(blocks), values[:-blocks]])


def scales_agree(trace):
    used = np.where(np.isnan(trace.used), trace.scale[:, None], trace.used)
    return np.allclose(used, trace.scale[:, None], rtol=1e-9, atol=0)


def mixing_holds(trace):
    bound, added = 0, shifted(np.linalg.norm(trace.B, axis=(1, 2)), 1)
    for error, before in zip(trace.errors, added, strict=True):
        bound = EPSILON * (bound + before)
        if error > bound * (1 + 1e-9) + 1e-12 * trace.M:
            return False
    return True


def scale_is_between_its_bounds(trace):
    least = KAPPA**2 * shifted(np.cumsum((trace.m**2).sum(axis=1)), 2) + shifted(trace.S, 1) / n**2
    is_above = (trace.scale**2 >= least * (1 - 1e-9)).all()
    return is_above and (trace.scale <= 2.6 * trace.M * np.sqrt(1 + np.arange(BLOCKS))).all()


def relative_errors(trace):
    return ((trace.errors / np.where(trace.scale > 0, trace.scale, np.inf)) ** 2).sum()


@on_each
@on_each_network
def test_lemma_1_a_block_shrinks_disagreement_and_every_agent_uses_the_same_scale(name, topology):
    assert mixing_holds(traced(name, topology))
    assert scales_agree(traced(name, topology))


def test_lemma_1_fails_with_too_few_steps_of_gossip():
    assert not mixing_holds(traced("cancelling", gossip_steps=7))
    assert not scales_agree(traced("ambush", gossip_steps=3))


@on_each
@on_each_network
def test_lemma_2_the_scale_lies_between_its_bounds(name, topology):
    assert scale_is_between_its_bounds(traced(name, topology))


@pytest.mark.parametrize("name", ["cancelling", "ambush"])
def test_lemma_2_fails_without_the_agents_own_energy(monkeypatch, name):
    energy = agreed.energy_of_block
    monkeypatch.setattr(agreed, "energy_of_block", lambda *some: energy(*some[:3], np.inf))
    assert not scale_is_between_its_bounds(Trace(name))


@on_each
@on_each_network
def test_lemma_3_agents_stay_near_the_virtual_learner(name, topology):
    trace = traced(name, topology)
    apart = np.linalg.norm(trace.x - trace.y[:, None], axis=2).max(axis=1)
    assert relative_errors(trace) <= 16 / 9 * (1 + trace.Lambda)
    assert apart.sum() <= c * np.sqrt(BLOCKS * relative_errors(trace)) + 1e-9


def test_lemma_3_fails_without_gossip():
    trace = traced("cancelling", gossip_steps=0)
    assert relative_errors(trace) > 16 / 9 * (1 + trace.Lambda)


def regret_and_its_bound(trace):
    """The inequality inside Lemma 4, since its final constant is too loose for a test to feel."""
    best = min(0, trace.m.sum(axis=0).min())
    sizes, scales = np.linalg.norm(trace.m, axis=1), shifted(trace.scale, 1)
    moves = c * (sizes + shifted(sizes, 1)) / np.where(scales > 0, scales, 1e-100)
    bound = scales[-1] / c + (sizes * np.minimum(np.sqrt(2), moves)).sum()
    return (trace.m * trace.y).sum() - best, bound


@on_each
@on_each_network
def test_lemma_4_the_virtual_learner_has_small_regret(name, topology):
    trace = traced(name, topology)
    regret, bound = regret_and_its_bound(trace)
    assert regret <= bound + 1e-9
    assert bound <= trace.M * np.sqrt(BLOCKS) * (2.6 / c + 2 * np.sqrt(2) + 8 * c / KAPPA)


def test_lemma_4_fails_without_its_cost_of_delay():
    trace = traced("flipping")
    assert regret_and_its_bound(trace)[0] > trace.scale[-2] / c


def test_theorem_2_where_direct_stalls_the_hedge_earns_what_its_boost_does(monkeypatch):
    def ratio(reduction):
        settings = {"algorithm.reduction": reduction, "algorithm.learner": "agreed-ftrl"}
        # Each agent has one element in every round, so no chance can help.
        settings |= {"network": {"topology": "complete", "agents": 21}, "rounds": 400}
        settings |= {"reward.kind": "facility-location"}
        example = ROOT / "examples/coverage.yaml"
        return subgossip.simulate(example, settings=settings).mean_reward_ratio

    boosted = ratio("boost-monotone")
    assert ratio("direct") + 0.2 < boosted < ratio("hedged") + 0.03
    preference = Hedged.preference
    monkeypatch.setattr(Hedged, "preference", lambda self: -preference(self))
    assert ratio("hedged") + 0.2 < boosted
