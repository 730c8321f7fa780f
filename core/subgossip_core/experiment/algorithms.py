"""From the `algorithm` section to constants and a first point, once its needs are met."""

import inspect
from typing import Any

import numpy as np

from subgossip_core import catalog
from subgossip_core.arrays import Floats
from subgossip_core.errors import InputError, blaming, suggest
from subgossip_core.experiment.lookup import ItemLookup
from subgossip_core.experiment.schema import AlgorithmParams, AlgorithmSettings
from subgossip_core.learners.base import Constants, Facts, Learner
from subgossip_core.reductions.base import Reduction
from subgossip_core.regions.base import Region


def tune(settings: AlgorithmSettings, facts: Facts, can_project: bool) -> Constants:
    reduction: type[Reduction] = catalog.find("reductions", settings.reduction)
    learner: type[Learner] = catalog.find("learners", settings.learner)
    for unmet, need in (
        (reduction.needs_monotone and not facts.monotone, "a monotone reward"),
        (reduction.needs_down_closed and not facts.down_closed, "a down-closed region"),
    ):
        if unmet:
            raise InputError(
                f"{settings.reduction} needs {need}, and this is not one. "
                "Use boost-general or hedged, which need neither.",
                "reduction",
            )
    if learner.projects and not can_project:
        raise InputError(
            f"{settings.learner} projects, but this region has no projection. "
            "Use a projection-free learner, such as adaptive-cg.",
            "learner",
        )
    if not inspect.ismethod(reduction.alpha) and not inspect.isfunction(reduction.alpha):
        raise InputError(
            f"in {settings.reduction}, alpha must be a classmethod that takes the facts.",
            "reduction",
        )
    reduction.alpha(facts)  # so that it raises here, if it does
    params: dict[str, Any] = settings.params.model_dump(exclude_none=True, exclude={"start"})
    with blaming("params"):
        constants = reduction.tune(facts, learner, params)
        if not isinstance(constants, dict):
            raise InputError(f"tune returned {constants!r}. Return a dict of the constants.")
        built_in = settings.learner in catalog.BUILT_IN["learners"]
        built_in &= settings.reduction in catalog.BUILT_IN["reductions"]
        known = [name for name in AlgorithmParams.model_fields if name in {*constants, "start"}]
        if built_in and (unused := sorted(params.keys() - known)):
            raise InputError(
                f"{settings.reduction} with {settings.learner} has no {unused[0]} to set. "
                f"{suggest(unused[0], known)}",
                unused[0],
            )
    return constants


def first_point(
    params: AlgorithmParams, region: Region, can_project: bool, items: ItemLookup
) -> Floats:
    if params.start is None:
        return region.project(np.zeros((1, region.items)))[0] if can_project else region.lowest
    with blaming("params", "start"):
        start = items.vector(params.start, 0, "algorithm.params.start")
        if region.has_projection and np.abs(region.project(start[None]) - start).max() > 1e-6:
            raise InputError("algorithm.params.start is outside the region. Move it inside.")
    return start
