"""Finds which of an algorithm's constants can be tuned, and which values it accepts."""

import math
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Constants, Facts
from subgossip_core.errors import InputError
from subgossip_core.plugins import is_built_in
from subgossip_experiment.building import algorithm
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.schema.sections import AlgorithmSettings
from subgossip_readers.validation import validate

Values = dict[str, Any]  # some of `algorithm.params`

_SEARCHED = "h", "eta", "block", "steps", "gossip_steps"


@dataclass(frozen=True)
class AlgorithmConstants:
    """The constants of one algorithm on one problem. Asking about them plays no round."""

    _settings: AlgorithmSettings
    _facts: Facts

    @classmethod
    def of(cls, problem: BuiltExperiment) -> "AlgorithmConstants":
        return cls(problem.experiment.algorithm, problem.spec.facts)

    @property
    def fixed(self) -> Values:
        """The constants that the user has set in `algorithm.params`."""
        return self._settings.params.model_dump(exclude_none=True, exclude={"start"})

    def check(self, values: Values) -> Constants:
        """Return the constants under these overrides, or raise InputError if they are refused."""
        written = dict(self._settings) | {"params": self.fixed | values}
        try:
            return algorithm.tune(validate(AlgorithmSettings, written), self._facts, True)
        except InputError:
            raise
        except Exception as error:  # a plug-in's own check
            raise InputError(f"{type(error).__name__}: {error}.") from None

    def accepts(self, values: Values) -> bool:
        with suppress(InputError):
            self.check(values)
            return True
        return False

    def untuned(self) -> Values:
        """The value of each positive constant that `algorithm.params` can change, and has not."""
        reduction, learner = self._classes()
        asked = _RecordedDefaults(self.fixed)
        constants = reduction.tune(self._facts, learner, asked)
        found = {}
        for name, value in (constants | asked.defaults).items():
            if name not in self.fixed and _is_positive(value):
                number = int(value) if isinstance(value, Integral) else float(value)
                if self._has_effect(name, number):
                    found[name] = number
        return found

    def searched(self) -> Values:
        """The part of `untuned` that `tune: auto` searches."""
        untuned = self.untuned()
        if not all(map(is_built_in, self._classes())):
            return untuned
        # A learner with neither constant, such as the default's, finds its own step size.
        if {"h", "eta"}.isdisjoint(untuned | self.fixed):
            return {name: untuned[name] for name in ("steps",) if name in untuned}
        return {name: untuned[name] for name in _SEARCHED if name in untuned}

    def _classes(self) -> tuple[Any, Any]:
        reduction = catalog.find("reductions", self._settings.reduction)
        return reduction, catalog.find("learners", self._settings.learner)

    def _has_effect(self, name: str, value: float) -> bool:
        before = repr(self.check({}))
        for other in (2 * value, value // 2 if isinstance(value, int) else value / 2):
            with suppress(InputError):
                if repr(self.check({name: other})) != before:
                    return True
        return False


class _RecordedDefaults(dict[str, Any]):
    """`algorithm.params`, which records the default that is first given for each key."""

    def __init__(self, given: Values) -> None:
        super().__init__(given)
        self.defaults: Values = {}

    def get(self, key: str, default: Any = None) -> Any:
        if _is_positive(default):
            self.defaults.setdefault(key, default)
        return super().get(key, default)


def _is_positive(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf


def scaled(value: float, factor: float) -> float:
    """A multiple of a constant: a whole number of at least 1, or else three significant digits."""
    if isinstance(value, int):
        return max(1, round(value * factor))
    return float(f"{value * factor:.3g}")


def in_words(values: Values) -> str:
    """The values as the tables show them, such as "h = 3.2, block = 2"."""
    return ", ".join(f"{name} = {value}".removesuffix(".0") for name, value in values.items())
