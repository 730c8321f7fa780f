"""Turns the `region` section into the arguments of a region's constructor."""

from typing import Any

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError, blaming, listing
from subgossip_experiment.building.items import ItemLookup
from subgossip_experiment.schema.sections import RegionSettings
from subgossip_readers.files import Files
from subgossip_readers.matrices import is_array, read_array, read_matrix
from subgossip_readers.notes import Notes

_DEFAULT_TOTAL = 15
_KEYS = {
    "box": {"lower", "upper"},
    "budget": {"total", "at_least", "costs"},
    "partition": {"groups", "total", "totals", "costs"},
    "polytope": {"matrix", "limits", "equality_matrix", "equals"},
}


def region_arguments(
    settings: RegionSettings,
    items: ItemLookup,
    files: Files,
    notes: Notes,
    own_costs: Floats | None = None,
) -> tuple[RegionSettings, dict[str, Any]]:
    """Return the settings with defaults and paths filled in, and the constructor's arguments.

    `own_costs` are the item costs in the reward's data, if any. `region.costs` overrides them.
    """
    allowed = _KEYS.get(settings.kind, {"params"})
    for key, value in settings:
        if value not in (None, {}) and key not in {*allowed, "kind", "projection"}:
            raise InputError(
                f"region.{key} does not apply to a {settings.kind}, which takes "
                f"{listing(sorted(allowed))}. Remove it.",
                key,
            )
    filled: dict[str, Any] = {}
    for key in ("costs", "matrix", "equality_matrix"):
        if isinstance(name := getattr(settings, key), str):
            with blaming(key):
                filled[key] = files.resolved(name)
    with blaming("costs"):
        costs = _costs(settings, items, files, notes)
        if own_costs is not None:
            costs = _choose_costs(settings, costs, own_costs, notes)
    arguments: dict[str, Any] = dict(settings.params)
    match settings.kind:
        case "box":
            for key, default in (("lower", 0), ("upper", 1)):
                with blaming(key):
                    given = getattr(settings, key)
                    values = default if given is None else given
                    arguments[key] = items.vector(values, default, f"region.{key}")
        case "budget":
            filled["total"] = total = _total(settings, costs)
            arguments = {"total": total, "at_least": settings.at_least or 0, "costs": costs}
        case "partition":
            with blaming("groups"):
                groups = _groups(settings, items)
            arguments = {"groups": groups, "totals": _totals(settings, groups), "costs": costs}
        case "polytope":
            arguments = _polytope(settings, items, files, notes)
    return settings.model_copy(update=filled), arguments


def _choose_costs(settings: RegionSettings, given: Floats, own: Floats, notes: Notes) -> Floats:
    """Use the data's costs unless `region.costs` is set or the region has no costs; note which."""
    if "costs" not in _KEYS.get(settings.kind, ()):
        notes.lines.append(f"costs: those in reward.data do not apply to a {settings.kind}")
    elif settings.costs is not None:
        notes.lines.append("costs: from region.costs, in place of those in reward.data")
    elif (own <= 0).any():
        raise InputError("reward.data has a cost of 0. Raise it, or set region.costs.")
    else:
        notes.lines.append(f"costs: from reward.data, {own.min():g} to {own.max():g}")
        return own
    return given


def _costs(settings: RegionSettings, items: ItemLookup, files: Files, notes: Notes) -> Floats:
    """Each item's cost by `region.costs`, and 1 where it gives none."""
    given = settings.costs
    if isinstance(given, str) and is_array(data := files.find(given)):
        given = read_array(data).ravel().tolist()
    elif isinstance(given, str):
        from subgossip_readers.item_tables import read_costs

        given = read_costs(data, items.__contains__, notes)
        if len(given) < items.count:
            absent = items.count - len(given)
            notes.warnings.append(f"{absent:,} items are not in the file of costs, and cost 1.")
    elif isinstance(given, dict):
        notes.count(items.count - len(given), "items that cost 1, as none was given")
    costs = items.vector(1 if given is None else given, 1, "region.costs")
    if (costs <= 0).any():
        raise InputError("every cost in region.costs must be positive. Raise those that are not.")
    return costs


def _total(settings: RegionSettings, costs: Floats) -> float:
    total = settings.total or _DEFAULT_TOTAL
    if total > costs.sum() * (1 + 1e-12):
        unit = (costs == 1).all()
        supply = f"there are only {len(costs)} items" if unit else f"all items cost {costs.sum():g}"
        raise InputError(
            f"region.total is {total:g}, but {supply}. Lower it, or raise reward.items.", "total"
        )
    return total


def _groups(settings: RegionSettings, items: ItemLookup) -> Indices:
    if settings.groups is None:
        raise InputError("a partition needs region.groups: lists of items, or how many groups.")
    if isinstance(settings.groups, int):
        if settings.groups > items.count:
            raise InputError(
                f"there are more groups than the {items.count} items. Lower region.groups."
            )
        return np.arange(items.count) * settings.groups // items.count
    groups = np.full(items.count, -1)
    for group, members in enumerate(settings.groups):
        for name in members:
            if groups[items.place(name)] >= 0:
                raise InputError(f"item {name} is in two groups. Keep it in one.", group)
            groups[items.place(name)] = group
    if (groups < 0).any():
        raise InputError(f"{(groups < 0).sum()} items are in no group. Put every item in one.")
    return groups


def _totals(settings: RegionSettings, groups: Indices) -> Floats:
    count = groups.max() + 1
    if settings.totals is None:
        return np.full(count, settings.total or 1.0)
    if settings.total is not None or len(settings.totals) != count:
        raise InputError(
            f"give region.totals one number for each of the {count} groups, "
            "or give region.total alone, which each group may spend.",
            "totals",
        )
    return np.array(settings.totals)


def _polytope(
    settings: RegionSettings, lookup: ItemLookup, files: Files, notes: Notes
) -> dict[str, Any]:
    items = lookup.count

    def rows(matrix_key: str, ends_key: str) -> tuple[Floats, Floats]:
        matrix, ends = getattr(settings, matrix_key) or [], getattr(settings, ends_key) or []
        with blaming(matrix_key):
            if isinstance(matrix, str):
                matrix = read_matrix(files.find(matrix), notes, None, lookup.place)
            if len(matrix) != len(ends) or any(np.shape(row) != (items,) for row in matrix):
                raise InputError(
                    f"region.{matrix_key} needs a row for each of the {len(ends)} numbers in "
                    f"region.{ends_key}, and a column for each of the {items} items."
                )
        return np.array(matrix, dtype=float).reshape(-1, items), np.array(ends, dtype=float)

    at_most, limits = rows("matrix", "limits")
    exactly, equals = rows("equality_matrix", "equals")
    if not len(limits) + len(equals):
        raise InputError("a polytope needs constraints. Add region.matrix and region.limits.")
    return {
        "matrix": np.vstack([at_most, exactly]),
        "lowest": np.concatenate([np.full(len(limits), -np.inf), equals]),
        "highest": np.concatenate([limits, equals]),
    }
