"""The example plug-ins that send their own messages, the example reduction, and their checks."""

from pathlib import Path

import numpy as np
import pytest

import subgossip
from subgossip import testing
from tests.support.runs import assert_same_numbers, problem_of, stepping

ROOT = Path(__file__).parents[2]
PLUGINS = ROOT / "examples/plugins"
PUSH_SUM = f"{PLUGINS}/push_sum.py:PushSum"
STRATIFIED = f"{PLUGINS}/stratified_boost.py:StratifiedBoost"


class Follower(subgossip.Learner):
    """Moves halfway to the decision of the agent after it, which a directed ring does not send."""

    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.channel = context.channel(len(context.start))

    def speaking(self, round):
        self.channel.outbox = self.decision[self.channel.owners]
        return [self.channel]

    def update(self, round, loss):
        channel, inbox = self.channel, self.channel.inbox
        is_next = inbox.senders == (self.context.agents[channel.owners] + 1) % 4
        pulls = (is_next & inbox.arrived)[:, None] * (inbox.rows - self.decision[channel.owners])
        self.decision = self.context.region.project(self.decision + channel.total(pulls) / 2 - loss)


class ForgetsLateRows(Follower):
    """Counts delayed rows in an attribute that no checkpoint saves."""

    _late = 0

    def update(self, round, loss):
        inbox = self.channel.inbox
        self._late = self._late + self.channel.total((inbox.arrived & (inbox.ages > 0))[:, None])
        super().update(round, loss / (1 + self._late))


def ratio(name, **settings):
    summary = subgossip.simulate(PLUGINS / name, settings=settings).summary
    return summary["mean_reward_ratio"]


def test_the_examples_pass_the_checks():
    testing.check_learner(f"{PLUGINS}/clipped_gossip.py:ClippedGossip")
    testing.check_learner(PUSH_SUM, directed=True)
    testing.check_reduction(STRATIFIED, {"samples": 2}, learner="d-ogd")


def test_the_checks_find_state_that_is_lost_only_under_delay():
    with pytest.raises(AssertionError, match="a checkpoint loses some of its state"):
        testing.check_learner(ForgetsLateRows)


@pytest.mark.parametrize(
    ("learner", "complaint"), [(Follower, "do not come to prefer"), ("d-ogd", "symmetric weights")]
)
def test_a_learner_that_needs_two_way_links_fails_on_the_directed_ring(learner, complaint):
    with pytest.raises(AssertionError, match=f"on a directed ring: .*{complaint}"):
        testing.check_learner(learner, directed=True)


def test_a_reduction_around_the_default_learner_fails_on_the_directed_ring():
    with pytest.raises(AssertionError, match=r"on a directed ring: .*symmetric weights"):
        testing.check_reduction("direct", directed=True)


def test_push_sum_learns_on_a_directed_ring_under_loss_and_delay():
    assert ratio("push_sum.yaml") > 0.9


def test_push_sum_finds_the_exact_mean_on_an_unbalanced_network_after_a_long_outage():
    gains = np.zeros((1300, 3, 2))
    gains[:20, :, 0] = [1, 2, 6]
    experiment = {
        "rounds": len(gains),
        "network": {"directed": True, "schedule": [[[0, 1], [0, 2], [1, 2]], [[2, 0], [0, 1]]]},
        "reward": {"kind": "linear", "data": gains},
        "region": {"total": 1},
        "algorithm": {"reduction": "direct", "learner": PUSH_SUM},
        "runtime": {"simulate": True},
        "faults": [{"kind": "loss", "rate": 1, "rounds": [5, 1100]}, {"kind": "delay", "by": 2}],
    }
    *_, (host, _) = stepping(problem_of(experiment))
    mass = host.state.algorithm.learner.mass
    np.testing.assert_allclose(mass[:, 0] / mass[:, -1], -20 * 3, rtol=1e-6)


def test_clipped_gossip_beats_a_tuned_d_ogd_beside_a_liar():
    file, tuned = (
        "clipped_gossip.yaml",
        {"algorithm.learner": "d-ogd", "algorithm.params.eta": 0.95},
    )
    assert ratio(file, rounds=400) > ratio(file, rounds=400, **tuned) + 0.1


@pytest.mark.parametrize("name", ["push_sum.yaml", "clipped_gossip.yaml"])
def test_the_examples_give_the_simulators_numbers_over_grpc(name):
    short = {"rounds": 60, "runtime.processes": 3}
    expected = subgossip.simulate(PLUGINS / name, settings=short).summary
    assert_same_numbers(subgossip.run(PLUGINS / name, settings=short).summary, expected)


def test_the_reduction_in_the_docs_is_the_example_and_learns():
    page = (ROOT / "docs/experiments/plugins.md").read_text()
    assert (PLUGINS / "stratified_boost.py").read_text() in page
    experiment = {
        "rounds": 300,
        "reward": {"kind": "facility-location", "data": ROOT / "examples/data/ratings.csv"},
        "algorithm": {"reduction": STRATIFIED, "params": {"samples": 5}},
    }
    summary = subgossip.simulate(experiment).summary
    assert summary["mean_reward_ratio"] > 0.85
    assert summary["agents"][0]["counts"]["gradient_queries"] == 5 * 300
