"""What is proved about each pair of a reduction and a learner."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from subgossip_core.algorithms.learners.base import Constants, Facts
from subgossip_core.algorithms.presets import PRESETS

Label = Literal["published", "derived", "empirical"]
Bound = Callable[[Facts, Constants], float | None]


@dataclass(frozen=True)
class Guarantee:
    """What is known about an algorithm's α-regret, and whether a proof stands behind it."""

    label: Label
    order: str | None = None  # of the α-regret
    bound: Bound | None = None  # on each agent's expected α-regret, with the theorem's constants
    needs_smooth: bool = False


def _ftrl(mixing: float, frank_wolfe: float = 0) -> Bound:
    """The regret bound of Corollaries 1 and 2, given the constant factors of its two terms."""

    def bound(facts: Facts, constants: Constants) -> float:
        rounds, scale = facts.rounds, facts.agents * facts.gradient_bound * facts.radius
        return scale * (
            mixing * math.sqrt(rounds * facts.mixing_rounds) + frank_wolfe * math.pow(rounds, 0.75)
        )

    return bound


def _ospa(first: float, second: float, third: float) -> Bound:
    """The regret bound of Corollary 3, given the constant factors of its three terms."""

    def bound(facts: Facts, constants: Constants) -> float | None:
        if facts.smoothness is None:
            return None
        rounds, mixing, radius = facts.rounds, facts.mixing_rounds, facts.radius
        reach = radius * (facts.gradient_bound + facts.smoothness * radius)  # R′
        sampling = math.sqrt(2) * math.cbrt(rounds) ** 2 + math.sqrt(rounds * mixing)
        return facts.agents * (
            first * sampling * math.sqrt(facts.items) * reach
            + second * facts.smoothness * math.cbrt(rounds) ** 2 * radius**2
            + third * (2 * math.cbrt(rounds) + mixing) * reach
        )

    return bound


def _meta_frank_wolfe(facts: Facts, constants: Constants) -> float | None:
    if facts.smoothness is None:
        return None
    steps: int = constants["steps"]
    radius, slope, smoothness = facts.radius, facts.gradient_bound, facts.smoothness
    return facts.agents * (
        15 * radius * slope * math.sqrt(facts.items * facts.rounds * constants["block"] * steps)
        + 16 * (smoothness + slope) * radius**2 * steps
        + smoothness * facts.rounds * radius**2 / (2 * steps)
    )


_MIXING = "n ρ^-1/4 √(T log n)"
_CG, _OSPA = f"n T^3/4 + {_MIXING}", f"n T^2/3 + {_MIXING}"
_META = "n (log nT)^1/3 ρ^-1/3 T^2/3"
_EARLIER = Guarantee("published", "n^5/4 ρ^-1/2 √T")
_EARLIER_FREE = Guarantee("published", "n^5/4 ρ^-1/2 T^3/4")

_BY_PRESET = {
    "corollary-1": Guarantee("published", _MIXING, _ftrl(2 * math.sqrt(5))),
    "corollary-2": Guarantee("published", _CG, _ftrl(2 * math.sqrt(6), 4 * math.sqrt(3) + 13)),
    "corollary-3": Guarantee("published", _OSPA, _ospa(8, 7, 4), needs_smooth=True),
    "corollary-4": Guarantee("published", _META, _meta_frank_wolfe, needs_smooth=True),
    "corollary-1-monotone": Guarantee("published", _MIXING, _ftrl(10)),
    "corollary-2-monotone": Guarantee("published", _CG, _ftrl(8 * math.sqrt(2), 44)),
    "corollary-3-monotone": Guarantee("published", _OSPA, _ospa(24, 26, 8), needs_smooth=True),
    "corollary-4-monotone": Guarantee("derived", _META, needs_smooth=True),
    "corollary-1-down-closed": Guarantee("derived", _MIXING, _ftrl(10)),
    "d-boga": _EARLIER,
    "d-boga-projection-free": _EARLIER_FREE,
    "d-boga-general": _EARLIER,
    "d-boga-general-projection-free": _EARLIER_FREE,
}
_BY_PAIR = {PRESETS[name]: guarantee for name, guarantee in _BY_PRESET.items()}
# Its constant depends on the data, through Λ, so there is no bound to report.
_BY_PAIR |= {
    (reduction, "agreed-ftrl"): Guarantee("derived", "n ρ^-1/4 √(T Λ log n)")
    for reduction in ("hedged", "boost-general", "boost-monotone", "boost-down-closed")
}
EMPIRICAL = Guarantee("empirical")


def guarantee_of(reduction: str, learner: str) -> Guarantee:
    return _BY_PAIR.get((reduction, learner), EMPIRICAL)
