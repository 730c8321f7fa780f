"""A wrapper around a plug-in region that checks and copies each of its results."""

from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from subgossip_core.arrays import Floats, Points
from subgossip_core.errors import RunError
from subgossip_core.plugins import copied, is_built_in, refuse_shadowing
from subgossip_core.regions.base import Constraints, Quotas, Region

Answer = TypeVar("Answer")


def guarded_region(region: Region, items: int) -> Region:
    """Wrap a plug-in region so that its results are checked. Return a built-in one as it is."""
    return region if is_built_in(type(region)) else GuardedRegion(region, items)


class GuardedRegion(Region):
    """Calls a plug-in region with copies of the arguments, and checks and copies its results."""

    def __init__(self, plugin: Region, items: int) -> None:
        super().__init__(items)
        refuse_shadowing(plugin)
        self._plugin, self.down_closed = plugin, plugin.down_closed
        self.argmax(np.ones((2, items)))  # fail early: the radius and the centre use argmax

    def argmax(self, gains: Points) -> Points:
        return copied(self._plugin.argmax(gains.copy()), gains.shape, self._plugin, "argmax()")

    def project(self, points: Points) -> Points:
        return copied(self._plugin.project(points.copy()), points.shape, self._plugin, "project()")

    @property
    def has_projection(self) -> bool:
        return self._plugin.has_projection

    @cached_property
    def lowest(self) -> Floats:
        return copied(self._plugin.lowest, (self.items,), self._plugin, "lowest")

    @cached_property
    def radius(self) -> float:
        return float(self._of_kind(self._plugin.radius, int | float | np.number, "radius"))

    def centre(self) -> Floats:
        if type(self._plugin).centre is Region.centre:
            return super().centre()
        return copied(self._plugin.centre(), (self.items,), self._plugin, "centre()")

    def constraints(self) -> Constraints | None:
        return self._of_kind(self._plugin.constraints(), Constraints | None, "constraints")

    def quotas(self) -> Quotas | None:
        return self._of_kind(self._plugin.quotas(), Quotas | None, "quotas")

    def _of_kind(self, answer: Answer, kind: Any, name: str) -> Answer:
        if not isinstance(answer, kind):
            raise RunError(
                f"{type(self._plugin).__name__}.{name} gives {answer!r:.60}, but subgossip.Region "
                f"has its own use for the name {name}. Rename it."
            )
        return answer
