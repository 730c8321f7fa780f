"""From the network's sums to a selection, for each kind of feedback."""

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from subgossip_core.arrays import Floats, Indices, divide
from subgossip_core.rewards.facility_location import FacilityLocation
from subgossip_core.rewards.terms import Terms
from subgossip_site.learning.ledger import ENERGY, FADED_EVENTS
from subgossip_site.learning.slates import Slates

CLICKS, MISSES = 0, 1  # the columns of a ledger that learns from clicks
GRADIENT, OFFERED = 0, 1  # and of one that learns from values or gradients

_SHARPNESS = 4  # each click or miss counts this many times, which explores less
_QUANTILE = 1.645  # 5% of a normal distribution lies this far below its mean
_REACH = 4
_NEARLY_ALWAYS = 0.99  # of the events, at which an item was on offer
_FACILITY = FacilityLocation(Terms.of_equal_length(0, np.zeros((0, 1), np.int64), 0.0, 0.0))


class Belief(Protocol):
    """What a site makes of the network's sums at one moment. Items are known by position."""

    def select(
        self, allowed: Indices, slates: Slates, dice: np.random.Generator
    ) -> tuple[Indices, Floats | None]:
        """The places in `allowed` to show, in order, and the point that they were rounded from."""

    def best(self) -> Indices:
        """The best set known, without exploring, with its best item first."""

    def evidence(self, position: int) -> dict[str, float]: ...


class FromClicks:
    """Thompson sampling on each item's chance of a click, once the visitor has got as far as it.

    A selection draws Beta(1 + 4 clicks, 1 + 4 misses) for each item, takes the best that fit, and
    shuffles them. So an item's rate is its gain on top of the others, and twins displace each
    other.
    """

    def __init__(self, z: Floats, rows: Indices, sites: int, slates: Slates) -> None:
        self._counts = np.maximum(sites * z.take(rows, axis=0), 0)
        self._slates = slates

    def select(
        self, allowed: Indices, slates: Slates, dice: np.random.Generator
    ) -> tuple[Indices, None]:
        shapes = 1 + _SHARPNESS * self._counts.take(allowed, axis=0)
        shown = slates.best(dice.beta(shapes[:, CLICKS], shapes[:, MISSES]))
        dice.shuffle(shown)
        return shown, None

    @cached_property
    def _least_rates(self) -> Floats:
        """Wilson's lower bound, which is 0 for an item that was never shown."""
        clicks, looks = self._counts[:, CLICKS], self._counts.sum(axis=1)
        variance = divide(clicks * self._counts[:, MISSES], looks) + _QUANTILE**2 / 4
        least = clicks + _QUANTILE**2 / 2 - _QUANTILE * np.sqrt(variance)
        return divide(np.maximum(least, 0), looks + _QUANTILE**2)

    def best(self) -> Indices:
        chosen = np.sort(self._slates.best(self._least_rates + 1e-12))
        return chosen[np.argsort(-self._least_rates[chosen], kind="stable")]

    def evidence(self, position: int) -> dict[str, float]:
        clicks, misses = self._counts[position].tolist()
        return {"score": float(self._least_rates[position]), "clicks": clicks, "misses": misses}


class FromGradients:
    """Follow the regularised leader: the point is project(4R √n z / √E).

    z is the mean over the n sites of their summed gradients, E that of their squared norms, and R
    the region's radius. An item's z is scaled up by all events over those at which it was on offer,
    or one that came late or is often out of stock would never catch up. Where E is 0, the point is
    the region's centre.
    """

    def __init__(self, z: Floats, rows: Indices, sites: int, slates: Slates) -> None:
        self._slates, self._sites = slates, sites
        self._sums = z.take(rows, axis=0)
        events, energy = z.flat[FADED_EVENTS], z.flat[ENERGY]
        self._gains = divide(self._sums[:, GRADIENT], self._sums[:, OFFERED] + 1e-9 * abs(events))
        self._events = events
        self._target: Floats = np.full(len(rows), 0.5)
        if energy > 0 and events > 0:
            scale = _REACH * slates.region.radius * math.sqrt(sites) / math.sqrt(energy)
            self._target = scale * events * self._gains

    @cached_property
    def point(self) -> Floats:
        return self._slates.region.project(self._target[None]).ravel()

    def select(
        self, allowed: Indices, slates: Slates, dice: np.random.Generator
    ) -> tuple[Indices, Floats]:
        target = self._target[allowed]
        point = self.point if slates is self._slates else slates.region.project(target[None])[0]
        shown = slates.rounded(point, dice.random(len(point)))
        return shown[np.argsort(-target[shown], kind="stable")], point

    def best(self) -> Indices:
        chosen = self._slates.nearest(self.point, self._target)
        return chosen[np.argsort(-self._target[chosen], kind="stable")]

    def evidence(self, position: int) -> dict[str, float]:
        events = max(0.0, self._sites * float(self._sums[position, OFFERED]))
        gain = float(self._gains[position])
        return {"score": float(self.point[position]), "gain": gain, "events": events}

    def of_values(self, positions: Indices, values: Floats) -> tuple[Floats, float]:
        """The gradient and the value, at the point, of the best of these values that is shown."""
        order = np.argsort(-values, kind="stable")
        at, gradient = self.point[positions[order]], np.empty(len(values))
        if self._slates.shows_one and self._sums[:, OFFERED].min() < _NEARLY_ALWAYS * self._events:
            # The item that leads while a better one is absent would keep its place, since the
            # better one would gain only the difference. Shown alone, an item gains all its value.
            gradient[:] = values
        else:
            gradient[order] = _FACILITY.gradient(at, values[order])
        return gradient, float(_FACILITY.value(at, values[order]))
