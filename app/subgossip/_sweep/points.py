"""Expands a sweep's variants and grids into its settings."""

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from subgossip._sweep.schema import SweepFile
from subgossip._sweep.tuning import read_tune
from subgossip_core.errors import InputError, Key, blaming, dotted
from subgossip_experiment.schema.sections import Experiment
from subgossip_experiment.schema.source import Source
from subgossip_readers.validation import validate

Grid = dict[str, list[Any]]


def label(value: Any) -> Any:
    return value if isinstance(value, str | int | float) else json.dumps(value, default=str)


@dataclass(frozen=True)
class Variant:
    """A variant, with the sweep's `grid` and `tune` filled in. A lone base is an unnamed one."""

    name: str | None
    overrides: dict[str, Any]
    grid: Grid
    own_grid: Grid
    tune: str | dict[str, Any] | None
    has_own_tune: bool

    @classmethod
    def all_of(cls, written: SweepFile) -> list["Variant"]:
        grid = _grid(written.grid)
        with blaming("tune"):
            tune = read_tune(written.tune)
        if not written.variants:
            return [cls(None, {}, grid, {}, tune, False)]
        variants = []
        for name, keys in written.variants.items():
            overrides = dict(keys or {})
            special = [key for key in overrides if key.strip().lower() in ("grid", "tune")]
            own = {key.strip().lower(): overrides.pop(key) for key in special}
            with blaming("variants", name):
                own_grid = _grid(validate(SweepFile, {"grid": own.get("grid")}).grid)
                has_own_tune = own.get("tune") is not None
                with blaming("tune"):
                    own_tune = read_tune(own["tune"]) if has_own_tune else tune
            variants.append(cls(name, overrides, grid | own_grid, own_grid, own_tune, has_own_tune))
        return variants

    @property
    def size(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @property
    def tune_key(self) -> Key:
        """Where its `tune` is written."""
        return ("variants", str(self.name), "tune") if self.has_own_tune else ("tune",)

    def points(self, base: Source) -> Iterator[tuple[dict[str, Any], Source]]:
        """Yield each setting's place in the tables, and its experiment."""
        for values in itertools.product(*self.grid.values()):
            chosen = dict(zip(self.grid, values, strict=True))
            place = {} if self.name is None else {"variant": self.name}
            place |= {key: label(value) for key, value in chosen.items()}
            try:
                setting = base.setting(self.overrides | chosen | {"runtime.simulate": True})
                validate(Experiment, setting.data)
            except InputError as error:
                raise InputError(str(error), *self._key_in_sweep(error)) from None
            name = ", ".join(f"{key} = {value}" for key, value in place.items()) or "the base"
            yield place, replace(setting, name=f"with {name}", text="", overridden=frozenset())

    def _key_in_sweep(self, error: InputError) -> Key:
        """The key of the sweep file that set the experiment key which `error` is about."""
        name, own = f"{dotted(error.key)}.", ("variants", str(self.name))
        places = (self.own_grid, (*own, "grid")), (self.grid, ("grid",)), (self.overrides, own)
        for keys, place in places:
            for key in keys:
                if name.startswith(f"{key}.") or f"{key}.".startswith(name) or not error.key:
                    return (*place, key)
        return ("base", *error.key)


def _grid(written: Grid) -> Grid:
    grid = {key.strip().lower(): values for key, values in written.items()}
    if "seed" in grid:
        raise InputError("seed cannot be in grid. Use the key seeds.", "grid", "seed")
    if "tune" in grid:
        message = "tune cannot be in grid. Write a variant for each way of tuning."
        raise InputError(message, "grid", "tune")
    return grid


def axes_of(variants: list[Variant]) -> Grid:
    """The values of each swept key, as the tables show them. Some variants may lack a key."""
    axes: Grid = {"variant": [one.name for one in variants]} if variants[0].name is not None else {}
    for variant in variants:
        for key, values in variant.grid.items():
            axes[key] = [*dict.fromkeys([*axes.get(key, ()), *map(label, values)])]
    return axes
