"""A reduction that sees a round's reward before it chooses that round's play is found out."""

import warnings

import pytest

import subgossip
from subgossip.testing import check_reduction

SMALL = {"rounds": 300, "reward": {"items": 12}, "region": {"total": 3}}


class Honest(subgossip.Reduction):
    """It asks the oracle first too, but the play does not depend on the answer."""

    looks_from = None

    def __init__(self, context, learner, constants):
        self.context, self.learner = context, learner(context, constants)

    def speaking(self, round):
        return self.learner.speaking(round)

    def play(self, round, oracle):
        point = self.learner.decision
        gradient = oracle(point)
        if self.looks_from and round >= self.looks_from:
            point = self.context.region.project(point + gradient)
        return point, -gradient

    def update(self, round, losses):
        self.learner.update(round, losses)


class LooksAhead(Honest):
    looks_from = 1


class LooksAheadLater(Honest):
    looks_from = 60


@pytest.mark.parametrize("reduction", [LooksAhead, LooksAheadLater])
def test_a_reduction_that_looks_ahead_fails_its_check_and_its_run_warns(reduction):
    with pytest.raises(AssertionError, match="looks ahead"):
        check_reduction(reduction)
    experiment = SMALL | {"algorithm": {"reduction": reduction}}
    with pytest.warns(UserWarning, match="looks ahead"):
        subgossip.simulate(experiment)
    with pytest.warns(UserWarning, match="looks ahead"):
        subgossip.sweep({"base": experiment}, workers=1)


def test_a_reduction_that_does_not_look_ahead_passes_without_a_warning():
    check_reduction(Honest)
    with warnings.catch_warnings(action="error"):
        subgossip.simulate(SMALL | {"algorithm": {"reduction": Honest}})
