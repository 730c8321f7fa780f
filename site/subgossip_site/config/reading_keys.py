"""Which of a site's keys say how its file of items is written."""

from typing import Any

from subgossip_core.errors import InputError
from subgossip_readers.catalogues.settings import CatalogueSettings
from subgossip_readers.fields import Section
from subgossip_site.config.schema import SiteSettings

_SHARED = ("encoding", "separator", "header", "sheet", "columns.item")


def catalogue_settings(settings: SiteSettings, has_file: bool) -> CatalogueSettings:
    """Combine `read_items` with `read`, if there is no `data`. Refuse keys that have no effect."""
    keys = _given(settings.read_items)
    if keys and not has_file:
        raise InputError(
            f"read_items.{next(iter(keys))} is set, but items names no file. Remove it, or name "
            "a file in items.",
            "read_items",
        )
    for key, value in _given(settings.read).items() if settings.data is None else ():
        if not (has_file and key in _SHARED):
            raise InputError(
                f"read.{key} is set, but it applies to data, and there is none. Remove it, or "
                "name a file in data.",
                "read",
                *key.split("."),
            )
        if keys.setdefault(key, value) != value:
            raise InputError(
                f"read.{key} and read_items.{key} differ, and both apply to items, since there "
                f"is no data. Remove read.{key}.",
                "read",
                *key.split("."),
            )
    columns = {role: keys.pop(f"columns.{role}", None) for role in ("item", "label")}
    return CatalogueSettings.model_validate(keys | {"columns": columns})


def _given(section: Section) -> dict[str, Any]:
    """The keys that are set, by their dotted names."""
    keys = section.model_dump(exclude_defaults=True)
    columns = keys.pop("columns", {})
    return keys | {f"columns.{role}": name for role, name in columns.items()}
