"""Changes to the catalogue."""

from typing import Any

from subgossip_core.errors import InputError
from subgossip_site.config.items import id_of, labels_of
from subgossip_site.events.recorder import Recorder
from subgossip_site.learning.catalogue import Catalogue


class NoSuchItem(InputError):
    """An item that is not in the catalogue."""


def add_items(recorder: Recorder, items: Any) -> Catalogue:
    labels = labels_of(items)
    return recorder.change_catalogue(lambda catalogue: catalogue.adding(labels))


def delete_item(recorder: Recorder, item: Any) -> Catalogue:
    id = id_of(item, "id")

    def without_it(catalogue: Catalogue) -> Catalogue:
        if id not in catalogue.labels:
            raise NoSuchItem(f"there is no item {id} in the catalogue.", "id")
        return catalogue.deleting(id)

    return recorder.change_catalogue(without_it)
