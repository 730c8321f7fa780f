"""The items that a site offers."""

from collections.abc import Collection, Iterable, Mapping
from copy import copy
from functools import cached_property

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Indices
from subgossip_core.errors import InputError


class Catalogue:
    """Items in a fixed order, each at a position. A change makes a new catalogue.

    `deleted` holds the ids that were once offered, so that a restart does not bring them back.
    `filed` holds the labels that the site's file last gave, so that it does not bring those back.
    """

    def __init__(
        self,
        labels: Mapping[str, str],
        deleted: Iterable[str] = (),
        filed: Mapping[str, str] | None = None,
    ) -> None:
        if len(labels) > limits.SITE_ITEMS:
            raise InputError(
                f"the catalogue would have {len(labels):,} items, and the limit is "
                f"{limits.SITE_ITEMS:,}. Delete some items, or add fewer.",
                "items",
            )
        self.labels, self.ids = dict(labels), list(labels)
        self.deleted, self.filed = set(deleted) - labels.keys(), filed or {}

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {id: position for position, id in enumerate(self.ids)}

    def adding(self, labels: Mapping[str, str | None]) -> "Catalogue":
        """An item that is already there keeps its label, unless it is given another."""
        given = {id: label or self.labels.get(id, id) for id, label in labels.items()}
        return Catalogue(self.labels | given, self.deleted, self.filed)

    def following(self, file: Mapping[str, str | None]) -> "Catalogue":
        """With the items and the labels that are new in the site's file."""
        news = {
            id: label
            for id, label in file.items()
            if id not in self.deleted and (id not in self.labels or label != self.filed.get(id))
        }
        filed = {id: label for id, label in file.items() if label}
        return Catalogue(self.adding(news).labels, self.deleted, filed)

    def deleting(self, ids: Collection[str]) -> "Catalogue":
        """It copies the containers whole, which is many times quicker than building them anew."""
        after = copy(self)
        vars(after).pop("positions", None)
        after.labels, after.deleted = self.labels.copy(), self.deleted.union(ids)
        for id in ids:
            after.labels.pop(id, None)
        after.ids = list(after.labels)
        return after

    def offered(self, ids: Iterable[str], key: str) -> list[str]:
        """Those of `ids` that are on offer. One that never was is refused."""
        if unknown := [id for id in ids if id not in self.labels and id not in self.deleted]:
            raise InputError(
                f"{key} names the item {unknown[0]}, which this site does not have. "
                "Check its id, or add it to the items.",
                key,
            )
        return [id for id in ids if id in self.labels]

    def positions_of(self, ids: Iterable[str], key: str) -> Indices:
        return np.array([self.positions[id] for id in self.offered(ids, key)], dtype=np.int64)
