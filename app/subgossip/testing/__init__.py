"""Conformance checks for your plug-ins. The built-in classes pass the same checks.

Each raises AssertionError with what is wrong, and returns nothing.
"""

from subgossip.testing._algorithms import check_learner, check_reduction
from subgossip.testing._regions import check_region
from subgossip.testing._rewards import check_reward

__all__ = ["check_learner", "check_reduction", "check_region", "check_reward"]
