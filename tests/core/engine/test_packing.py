"""Every pair of a reduction and a learner plays the same on three hosts as on one."""

import numpy as np
import pytest

from subgossip.testing._hosts import play_by_hand
from subgossip_core.algorithms import catalog
from tests.support.runs import clean_then_lossy, problem_of


@pytest.mark.parametrize("learner", catalog.BUILT_IN["learners"])
@pytest.mark.parametrize("reduction", catalog.BUILT_IN["reductions"])
def test_every_algorithm_gives_the_same_numbers_however_agents_are_packed(reduction, learner):
    experiment = clean_then_lossy(reduction, learner)
    apart, together = (
        play_by_hand(problem_of(experiment, runtime__processes=processes))[0]
        for processes in (3, 1)
    )
    np.testing.assert_allclose(apart, together, rtol=0, atol=1e-9)
    assert np.ptp(together, axis=0).any()
