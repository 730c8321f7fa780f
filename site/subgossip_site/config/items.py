"""Ids and labels, as a file, a request or a caller gives them."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from subgossip_core import limits
from subgossip_core.errors import InputError, listing
from subgossip_readers.catalogues.advice import reworded, under_key
from subgossip_readers.catalogues.settings import CatalogueSettings
from subgossip_readers.notes import Notes

Labels = dict[str, str | None]


def number_of(value: Any) -> float:
    """Return the value as a float, or NaN if it is no number, for safe comparison with limits."""
    try:
        return float(value) if type(value) is not bool and isinstance(value, Real) else math.nan
    except OverflowError:
        return math.inf


def id_of(value: Any, key: str) -> str:
    """Return a valid id as text. A number is converted to its text. Errors name `key`."""
    if type(value) is not str and abs(number_of(value)) < limits.LARGEST_NUMBER:
        value = str(int(value) if value == int(value) else float(value))
    if not (isinstance(value, str) and value):
        raise InputError(f"{key} holds {value!r:.60}, where an id belongs. Use text.", key)
    return _checked(value, limits.ID_LENGTH, key)


def _checked(text: str, longest: int, key: str) -> str:
    if len(text) > longest:
        found = f"{key} holds {text[:30]}..., of {len(text):,} characters"
        raise InputError(f"{found}, and the limit is {longest:,}. Shorten it.", key)
    if not text.isascii() and text.encode(errors="replace").decode() != text:
        raise InputError(f"{key} holds half of a surrogate pair. Send valid Unicode.", key)
    return str(text)


def listed(given: Any, key: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{key} is {given!r:.60}, but it should be a list.", key)
    return list(given)


def labels_of(given: Any) -> Labels:
    """Map ids to labels, given a mapping, or a list of ids or of {"id", "label"} objects."""
    if isinstance(given, Mapping):
        if "id" in given and given.keys() <= {"id", "label"}:
            raise InputError(f"items is the one item {given!r:.60}. Put it in a list.", "items")
        given = [{"id": id, "label": label} for id, label in given.items()]
    entries = listed(given, "items")
    if len(entries) > limits.SITE_ITEMS:
        found = f"there are {len(entries):,} items, and the limit is {limits.SITE_ITEMS:,}."
        raise InputError(f"{found} Offer fewer.", "items")
    labels: Labels = {}
    for entry in entries:
        parts = entry if isinstance(entry, Mapping) else {"id": entry}
        if "id" not in parts or not parts.keys() <= {"id", "label"}:
            raise InputError(
                f"an item is {entry!r:.60}. Give it an id, an optional label, and no other key.",
                "items",
            )
        label = parts.get("label")
        if not isinstance(label, str | None):
            label = id_of(label, "label")
        if "\n" in (id := id_of(parts["id"], "items")):  # no route could delete it
            raise InputError(f"the id {id!r:.60} holds a line break. Remove that.", "items")
        labels[id] = label and _checked(label, limits.LABEL_LENGTH, "label")
    return labels


def read_items(data: Any, settings: CatalogueSettings, notes: Notes) -> Labels:
    """Read ids and labels from a table or a product feed."""
    from subgossip_readers.catalogues.read import read_catalogue

    with reworded(notes, under_key("read_items")) as own:
        labels = read_catalogue(data, settings, own, " Name it in data, not in items.").labels
    return labels_of(shortened(labels, notes))


def shortened(labels: Mapping[str, str | None], notes: Notes) -> Labels:
    """Cut labels to the limit, with a warning, so that a long title does not stop the site."""
    most = limits.LABEL_LENGTH
    if long := [id for id, label in labels.items() if len(label or "") > most >= len(id)]:
        notes.warnings.append(f"labels were cut to {most:,} characters, for: {listing(long)}.")
    return {id: label and label[:most] for id, label in labels.items()}
