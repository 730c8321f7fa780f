"""The checks that subgossip's own classes pass, for the tests of yours.

Each raises AssertionError with what is wrong, and returns nothing.
"""

from subgossip.testing._algorithms import check_learner, check_reduction
from subgossip.testing._regions import check_region
from subgossip.testing._rewards import check_reward

__all__ = ["check_learner", "check_reduction", "check_region", "check_reward"]
