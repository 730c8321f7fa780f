"""Changes to the catalogue."""

from dataclasses import dataclass
from typing import Any

from subgossip_core.errors import InputError
from subgossip_site.config.items import id_of, labels_of
from subgossip_site.events.recorder import Recorder
from subgossip_site.events.requests import ids_of
from subgossip_site.learning.catalogue import Catalogue


class NoSuchItem(InputError):
    """An item that is not in the catalogue."""


@dataclass(frozen=True)
class Deletion:
    """How many items were `deleted` by this request, and how many `items` are left."""

    deleted: int
    items: int


def add_items(recorder: Recorder, items: Any) -> Catalogue:
    labels = labels_of(items)
    return recorder.change_catalogue(lambda catalogue: catalogue.adding(labels))


def delete_item(recorder: Recorder, item: Any) -> Catalogue:
    id = id_of(item, "id")

    def pick(catalogue: Catalogue) -> list[str]:
        if id not in catalogue.labels:
            raise NoSuchItem(f"there is no item {id} in the catalogue.", "id")
        return [id]

    return recorder.delete_items(pick)[1]


def delete_items(recorder: Recorder, items: Any) -> Deletion:
    """Items that are already deleted are skipped, so that a request can be sent again."""
    ids = dict.fromkeys(ids_of(items, "items"))
    count, catalogue = recorder.delete_items(lambda before: before.offered(ids, "items"))
    return Deletion(count, len(catalogue))
