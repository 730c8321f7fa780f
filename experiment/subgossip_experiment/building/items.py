"""Looks up items as a user refers to them: by id, by label or by position."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError, suggest


class Named(Protocol):
    """Items in order, each with an id and a label."""

    @property
    def ids(self) -> list[str]: ...

    @property
    def labels(self) -> list[str]: ...


class ItemLookup:
    """Finds the items that an experiment names.

    A number is an id where the ids are numbers, and otherwise a position counted from 0.
    """

    def __init__(self, dataset: Named) -> None:
        self.count = len(dataset.ids)
        self._dataset = dataset
        self._places: dict[str, int] = {}

    def _known(self) -> dict[str, int]:
        if not self._places:
            ids, labels = self._dataset.ids, self._dataset.labels
            by_position = [] if any(id.isdecimal() for id in ids) else map(str, range(self.count))
            for names in (by_position, labels, ids):
                self._places |= {name: place for place, name in enumerate(names)}
        return self._places

    def __contains__(self, name: object) -> bool:
        return str(name) in self._known()

    def place(self, name: str | int) -> int:
        if name not in self:
            raise InputError(f"there is no item {name}. {suggest(str(name), self._dataset.ids)}")
        return self._known()[str(name)]

    def vector(
        self, given: float | list[float] | Mapping[str | int, float], default: float, key: str
    ) -> Floats:
        """A value for each item, from one number, a list in item order, or a mapping by name.

        Items that a mapping leaves out get `default`. `key` names the setting in errors.
        """
        if isinstance(given, Mapping):
            vector = np.full(self.count, float(default))
            for name, value in given.items():
                vector[self.place(name)] = value
            return vector
        if isinstance(given, list) and len(given) != self.count:
            raise InputError(
                f"{key} has {len(given)} numbers, but there are {self.count} items. "
                "Give one for each."
            )
        return np.full(self.count, given, dtype=float)
