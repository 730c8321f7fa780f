import numpy as np
import pytest

import subgossip
from subgossip import testing
from subgossip_core.algorithms import catalog
from subgossip_core.gossip.chebyshev import chebyshev_weight
from tests.support.runs import problem_of

LEARNERS = list(catalog.BUILT_IN["learners"])


@pytest.mark.parametrize("name", LEARNERS)
def test_each_built_in_learner_passes_the_conformance_check(name):
    # In 400 rounds, the paper's perturbation would drown what is learnt.
    testing.check_learner(name, {"eta": 20} if name in ("d-ftpl", "d-ospf") else {})


@pytest.mark.parametrize("name", LEARNERS)
def test_projection_free_means_no_projection_and_one_oracle_call_a_round(name):
    summary = subgossip.simulate(
        {"rounds": 600, "algorithm": {"reduction": "direct", "learner": name}}
    ).summary
    counts = summary["agents"][0]["counts"]
    if catalog.find("learners", name).projects:
        assert counts["projections"] > 0
    else:
        assert counts["projections"] == 0
        assert 0 < counts["linear_oracle_calls"] <= 600 + (name == "local-ftpl")  # for its start
    assert counts["gradient_queries"] == 600


@pytest.mark.parametrize(
    ("agents", "algorithm", "block"),
    [
        (8, "corollary-1", 26),
        (64, "corollary-1", 290),
        (8, "adaptive", 4),
        (64, "adaptive", 42),
        (8, "default", 4),
        (64, "default", 50),
        (8, {"reduction": "direct", "learner": "d-ftpl"}, 178),
        (1024, "corollary-1", 6523),
    ],
)
def test_blocks_have_their_known_lengths(agents, algorithm, block):
    problem = problem_of({"network": {"agents": agents}, "algorithm": algorithm})
    assert problem.spec.constants["block"] == block


@pytest.mark.parametrize(("rounds", "steps"), [(2000, 2), (20_000, 5)])
def test_meta_frank_wolfe_keeps_its_known_number_of_learners(rounds, steps):
    assert (
        problem_of({"rounds": rounds, "algorithm": "corollary-4"}).spec.constants["steps"] == steps
    )


def test_the_closed_form_of_chebyshevs_weights_equals_their_recursion():
    spread, weights = 0.93, [1, 1 / (1 - 0.93**2 / 2)]
    for _ in range(20):
        weights.append(1 / (1 - spread**2 * weights[-1] / 4))
    np.testing.assert_allclose([chebyshev_weight(spread, k) for k in range(22)], weights)


@pytest.mark.parametrize("rounds", [1, 25, 27, 100])
@pytest.mark.parametrize("preset", ["default", "corollary-1", "corollary-3", "corollary-4"])
def test_the_number_of_rounds_need_not_be_a_multiple_of_the_block_length(preset, rounds):
    result = subgossip.simulate({"rounds": rounds, "reward": {"items": 20}, "algorithm": preset})
    assert result.series["round"].max() == result.summary["rounds"] == rounds


class Selfish(subgossip.Learner):
    def update(self, round, loss):
        self.decision = self.context.region.project(self.decision - loss)


class Forgetful(subgossip.Learner):
    _total = 0

    def update(self, round, loss):
        self._total = self._total + loss
        self.decision = self.context.region.project(-self._total / 1000)


class Peeking(subgossip.Learner):
    def update(self, round, loss):
        self.decision = self.context.region.project(self.decision - loss.mean(axis=0) / 100)


class Straying(subgossip.Learner):
    def update(self, round, loss):
        self.decision = self.decision - loss


@pytest.mark.parametrize(
    ("kind", "complaint"),
    [
        (Selfish, "neighbour"),
        (Forgetful, "checkpoint"),
        (Peeking, "share a host"),
        (Straying, "outside"),
    ],
)
def test_the_check_catches_a_broken_learner(kind, complaint):
    with pytest.raises(AssertionError, match=complaint):
        testing.check_learner(kind)
