"""Checks that the algorithm suits the problem, and computes its constants and starting point."""

import inspect
from typing import Any

import numpy as np

from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Constants, Facts, Learner
from subgossip_core.algorithms.reductions.base import Reduction
from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError, blaming, suggest
from subgossip_core.plugins import is_built_in, words_of
from subgossip_core.regions.base import Region
from subgossip_experiment.building.items import ItemLookup
from subgossip_experiment.schema.sections import AlgorithmParams, AlgorithmSettings


def tune(settings: AlgorithmSettings, facts: Facts, can_project: bool) -> Constants:
    """The algorithm's constants, such as its block length. Refuses an unsuitable algorithm."""
    reduction: type[Reduction] = catalog.find("reductions", settings.reduction)
    learner: type[Learner] = catalog.find("learners", settings.learner)
    for unmet, need in (
        (reduction.needs_monotone and not facts.monotone, "a monotone reward"),
        (reduction.needs_down_closed and not facts.down_closed, "a down-closed region"),
    ):
        if unmet:
            raise InputError(
                f"{settings.reduction} needs {need}, but the experiment does not have one. "
                "Use boost-general or hedged, which need neither.",
                "reduction",
            )
    if learner.projects and not can_project:
        raise InputError(
            f"{settings.learner} needs projections, but this region has no projection. "
            "Use a projection-free learner, such as agreed-cg.",
            "learner",
        )
    if not inspect.ismethod(reduction.alpha) and not inspect.isfunction(reduction.alpha):
        raise InputError(
            f"in {settings.reduction}, alpha must be a classmethod that takes the facts.",
            "reduction",
        )
    reduction.alpha(facts)  # so that it raises here, if it does
    params = _Params(settings.params.model_dump(exclude_none=True, exclude={"start"}))
    given = list(params)
    with blaming("params"):
        constants = reduction.tune(facts, learner, params)
        if not isinstance(constants, dict):
            raise InputError(f"tune returned {constants!r}. Return a dict of the constants.")
        if plugins := [kind for kind in (reduction, learner) if not is_built_in(kind)]:
            known = params.asked.union(*map(words_of, plugins))
            offered = sorted(params.asked - {*given}) or sorted(filter(str.isidentifier, known))
        else:
            offered = [
                name for name in AlgorithmParams.model_fields if name in {*constants, "start"}
            ]
            known = set(offered)
        if unused := [name for name in given if name not in known]:
            raise InputError(
                f"{settings.reduction} with {settings.learner} has no {unused[0]} to set. "
                f"{suggest(unused[0], offered)}",
                unused[0],
            )
    return dict(constants)


class _Params(dict[str, Any]):
    """A user's `algorithm.params`. It records the keys that are read, to find unused ones."""

    def __init__(self, given: dict[str, Any]) -> None:
        super().__init__(given)
        self.asked: set[str] = set()

    def __getitem__(self, key: str) -> Any:
        self.asked.add(key)
        return super().__getitem__(key)

    def get(self, key: str, default: Any = None) -> Any:
        self.asked.add(key)
        return super().get(key, default)


def first_point(
    params: AlgorithmParams, region: Region, can_project: bool, items: ItemLookup
) -> Floats:
    """The starting point: `algorithm.params.start`, or else the region's point nearest 0.

    Without a projection, the region's `lowest` point stands in for the nearest.
    """
    if params.start is None:
        return region.project(np.zeros((1, region.items)))[0] if can_project else region.lowest
    with blaming("params", "start"):
        start = items.vector(params.start, 0, "algorithm.params.start")
        if region.has_projection and np.abs(region.project(start[None]) - start).max() > 1e-6:
            raise InputError("algorithm.params.start is outside the region. Move it inside.")
    return start
