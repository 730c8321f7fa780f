"""Which sets of items may be shown: exactly so many, or those of a region."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from subgossip_core.algorithms import catalog
from subgossip_core.arrays import Floats, Indices, Mask
from subgossip_core.errors import InputError
from subgossip_core.regions.base import Quotas, Region
from subgossip_core.regions.budget import Budget
from subgossip_core.regions.rounding import round_to_set, round_to_sets
from subgossip_site.learning.catalogue import Catalogue

_FIXED = "partition", "polytope"  # which have no place for an item that their file does not name
_WHOLE = 1 - 1e-9
_FEW_FRACTIONS = 60  # up to which trading them one by one is the quicker way to round
_MOST_TRIES = 20_000  # for a set that spends enough, which is the subset-sum problem


class Slates(ABC):
    """The sets that may be made of some items, and `region`, the points that they round from."""

    region: Region
    shows_one = False  # whether every set has exactly one item

    @abstractmethod
    def best(self, scores: Floats) -> Indices:
        """The places of the items with the highest scores that fit."""

    def rounded(self, point: Floats, uniform: Floats) -> Indices:
        """The places of a set in which each item is with the chance that `point` gives it."""
        quotas = self.region.quotas()
        is_quick = np.count_nonzero(point % 1) <= _FEW_FRACTIONS
        picked = round_to_set(point, quotas, uniform) if quotas and is_quick else None
        if picked is None:
            picked = round_to_sets(point[None], quotas, uniform[None])[0]
        return np.flatnonzero(_spending_enough(picked, point, quotas) if quotas else picked)

    def nearest(self, point: Floats, target: Floats) -> Indices:
        """The rounding without chance of `point`, which is the projection of `target`."""
        return self.best(point)


class Exactly(Slates):
    """Sets of `count` items, or of all if there are fewer."""

    def __init__(self, items: int, count: int) -> None:
        self._count, self.shows_one = min(count, items), count == 1
        self.region = Budget(items, self._count, at_least=self._count)

    def best(self, scores: Floats) -> Indices:
        return np.argpartition(-scores, self._count - 1)[: self._count]

    def nearest(self, point: Floats, target: Floats) -> Indices:
        return np.argsort(-target, kind="stable")[: self._count]


class Within(Slates):
    """The sets of a region."""

    def __init__(self, region: Region) -> None:
        self.region = region

    def best(self, scores: Floats) -> Indices:
        corner, quotas = self.region.argmax(scores[None])[0], self.region.quotas()
        if quotas is None:
            return np.flatnonzero(corner >= 0.5)
        # The corner has a fraction of one item in each group. What fits in its place is added,
        # if it is worth something or its group has yet to spend enough.
        picked = corner >= _WHOLE
        left = quotas.most - np.bincount(quotas.groups, picked * quotas.costs, len(quotas.most))
        while True:
            is_short = (quotas.most - left < quotas.least * _WHOLE)[quotas.groups]
            wanted = ~picked & ((scores > 0) | is_short)
            if not (fits := wanted & (quotas.costs * _WHOLE <= left[quotas.groups])).any():
                return np.flatnonzero(_spending_enough(picked, scores / quotas.costs, quotas))
            item = np.flatnonzero(fits)[scores[fits].argmax()]
            picked[item] = True
            left[quotas.groups[item]] -= quotas.costs[item]

    def nearest(self, point: Floats, target: Floats) -> Indices:
        if (quotas := self.region.quotas()) is None:
            return np.flatnonzero(point >= 0.5)
        return self.best(point * quotas.costs + 1e-9 * np.tanh(target))


def _spending_enough(picked: Mask, merits: Floats, quotas: Quotas) -> Mask:
    """`picked`, or if that falls short of a budget's `at_least`, a set near it that does not.

    It tries dropping the worst that are picked and adding the best that are not, ever further out.
    """
    spent = float(quotas.costs @ picked) if quotas.least.any() else 0.0
    least, most = quotas.least.sum() * _WHOLE, quotas.most.sum() / _WHOLE
    if spent >= least:
        return picked
    ranked = np.argsort(-merits, kind="stable")
    ins, outs = ranked[picked[ranked]][::-1], ranked[~picked[ranked]]
    turns = np.concatenate([np.arange(len(outs)), np.arange(len(ins))])
    flips: dict[float, list[int]] = {spent: []}  # by what the set then spends
    tries = 0
    for item in np.concatenate([outs, ins])[np.argsort(turns, kind="stable")].tolist():
        if (tries := tries + len(flips)) > _MOST_TRIES:
            break
        step = float(-quotas.costs[item] if picked[item] else quotas.costs[item])
        for before, items in list(flips.items()):
            flipped = flips.setdefault(before + step, [*items, item])
            if least <= before + step <= most:
                return picked ^ np.isin(np.arange(len(picked)), flipped)
    return picked


@dataclass(frozen=True)
class Choice:
    """A site's `choose`, or else its `region`, whose `arguments` are for the items of its file."""

    count: int | None
    kind: str = "budget"
    arguments: Mapping[str, Any] = field(default_factory=dict)
    positions: Mapping[str, int] = field(default_factory=dict)  # of the items in the file

    def fitting(self, catalogue: Catalogue) -> Catalogue:
        """Without the items that a partition or a polytope no longer names."""
        if self.kind not in _FIXED:
            return catalogue
        named = {id: label for id, label in catalogue.labels.items() if id in self.positions}
        return Catalogue(named, catalogue.deleted, catalogue.filed)

    def places_of(self, ids: list[str]) -> Indices:
        """Each item's place in the region's arguments, or -1 for one that came later."""
        places = np.array([self.positions.get(id, -1) for id in ids], dtype=np.int64)
        if self.kind in _FIXED and (places < 0).any():
            raise InputError(
                f"the item {ids[int(places.argmin())]} is not part of this site's {self.kind}. "
                "Name it in the file's items and region, and start the site again.",
                "items",
            )
        return places

    def among(self, places: Indices, count: int | None = None) -> Slates:
        """The slates of the items at these places, of which there is at least one."""
        if self.count is not None:
            return Exactly(len(places), count or self.count)
        arguments = dict(self.arguments)
        for name, of_a_late_item in (("costs", 1), ("lower", 0), ("upper", 1), ("groups", 0)):
            if name in arguments:
                arguments[name] = np.append(arguments[name], of_a_late_item)[places]
        if self.kind == "budget":
            arguments["at_least"] = min(arguments["at_least"], arguments["costs"].sum())
        elif self.kind == "partition":
            present, arguments["groups"] = np.unique(arguments["groups"], return_inverse=True)
            arguments["totals"] = arguments["totals"][present]
        elif self.kind == "polytope":
            arguments["matrix"] = arguments["matrix"][:, places]
        return Within(catalog.find("regions", self.kind)(len(places), **arguments))
