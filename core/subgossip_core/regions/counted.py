"""Counting the calls of a region's linear oracle and projection."""

from subgossip_core.arrays import Points
from subgossip_core.regions.base import Region
from subgossip_core.state import Stateful


class CountedRegion(Stateful):
    """The region as a learner sees it: its two oracles, which count one call for each row."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self.linear_oracle_calls = 0
        self.projections = 0

    @property
    def uncounted(self) -> Region:
        return self._region

    def argmax(self, gains: Points) -> Points:
        self.linear_oracle_calls += len(gains)
        return self._region.argmax(gains)

    def project(self, points: Points) -> Points:
        self.projections += len(points)
        return self._region.project(points)
