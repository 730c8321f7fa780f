"""From a site's keys to all that it needs. Files are read here, and nothing is opened or kept."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from subgossip_core.algorithms import catalog
from subgossip_core.errors import InputError, blaming, suggest
from subgossip_experiment.building.items import ItemLookup
from subgossip_experiment.building.region import region_arguments
from subgossip_experiment.schema.source import Source
from subgossip_experiment.schema.validation import validate
from subgossip_proto.addresses import Address
from subgossip_readers.files import Files
from subgossip_readers.notes import Notes
from subgossip_site.config.items import Labels, labels_of, read_items, shortened
from subgossip_site.config.reading_keys import catalogue_settings
from subgossip_site.config.schema import SiteSettings
from subgossip_site.config.visitors import Visitors, read_visitors
from subgossip_site.learning.catalogue import Catalogue
from subgossip_site.learning.slates import Choice

GOSSIP_PORT, USUAL_CHOICE = 7100, 10


@dataclass(frozen=True)
class Setup:
    """A site that is ready to open."""

    settings: SiteSettings
    name: str | None  # from the key or the file. Otherwise it is the folder's own, or the host's
    state: Path | None
    items: Labels
    choice: Choice
    visitors: Visitors | None
    listen: Address | None
    peers: list[Address]
    tls: Path | None
    notes: Notes

    @property
    def gossips(self) -> bool:
        return bool(self.listen or self.peers)


def set_up(source: Source, file: Path | None, always_keeps: bool = False) -> Setup:
    """With `always_keeps`, a site that has no `state` keeps a folder of its name."""
    with source.locating(), _in_a_sites_words():
        settings, files = validate(SiteSettings, source.data), source.files
        settings.check()
        name, notes = settings.name or (file.stem if file else None), Notes()
        state = settings.state or (_folder_named(name) if always_keeps else None)
        with blaming("listen"):
            listen = settings.listen and _listening(settings.listen)
        with blaming("peers"):
            peers = [Address.parse(peer, "a peer", GOSSIP_PORT) for peer in settings.peers]
        items, visitors = _items_and_visitors(settings, files, notes)
        with blaming("region"):
            choice = _choice(settings, items, files, notes)
    tls = files.base / settings.tls if settings.tls else os.environ.get("SUBGOSSIP_TLS")
    return Setup(
        settings,
        name,
        files.base / Path(state).expanduser() if state else None,
        items,
        choice,
        visitors,
        listen or None,
        list(dict.fromkeys(peers)),
        Path(tls) if tls else None,
        notes,
    )


@contextmanager
def _in_a_sites_words() -> Iterator[None]:
    """The readers' advice names the keys of an experiment."""
    try:
        yield
    except InputError as error:
        message = str(error)
        for key in ("items", "data", "labels"):
            message = message.replace(f"reward.{key}", key)
        raise InputError(message.replace("reward.", "read."), *error.key) from None


def _folder_named(name: str | None) -> str:
    name = name or socket.gethostname()
    if "/" in name or name in (".", "..") or name.startswith("~"):
        raise InputError(f"the name {name} cannot be a folder's. Name one in state.", "name")
    return name


def _listening(text: str) -> Address:
    return Address.parse(f"127.0.0.1:{text}" if text.isdecimal() else text, "listen", GOSSIP_PORT)


def _items_and_visitors(
    settings: SiteSettings, files: Files, notes: Notes
) -> tuple[Labels, Visitors | None]:
    given, visitors = settings.items, None
    with blaming("items"):
        found = files.find(given) if isinstance(given, str) else None
    has_file = not isinstance(found, dict | None)  # a dict is from Python, and already checked
    reading = catalogue_settings(settings, has_file)
    with blaming("items"):
        if type(given) is int and not (settings.data and given > 0):
            raise InputError(f"items is {given}. A number keeps the most rated items of data.")
        if isinstance(given, str):
            given = read_items(found, reading, notes) if has_file else found
        elif given is not None and type(given) is not int:
            given = labels_of(given)
    if settings.data:
        with blaming("data"):
            visitors = read_visitors(files.find(settings.data), settings, given, notes)
    items = given if isinstance(given, dict) else labels_of(visitors.ids if visitors else [])
    if settings.labels:
        from subgossip_readers.item_tables import read_labels

        with blaming("labels"):
            labels = read_labels(files.find(settings.labels), list(items), notes)
        named = {id: label for id, label in zip(items, labels, strict=True) if label != id}
        items |= labels_of(shortened(named, notes))
    return items, visitors


@dataclass(frozen=True)
class _Named:
    """The file's items, as a region's keys may name them."""

    ids: list[str]
    labels: list[str]


def _choice(settings: SiteSettings, items: Labels, files: Files, notes: Notes) -> Choice:
    if (region := settings.region) is None:
        return Choice(settings.choose or USUAL_CHOICE)
    if region.kind not in (kinds := catalog.BUILT_IN["regions"]):
        raise InputError(f"a site has no region {region.kind}. {suggest(region.kind, kinds)}")
    if region.kind == "polytope" and settings.kind != "gradient":
        raise InputError(
            "a polytope's points cannot be rounded to sets that keep to it. "
            "Use a budget or a partition, or feedback: gradient and the point itself."
        )
    if not items:
        raise InputError("a region needs the items to be named in the file. Add items.")
    catalogue = Catalogue({}).adding(items)
    lookup = ItemLookup(_Named(catalogue.ids, list(catalogue.labels.values())))
    arguments = region_arguments(region, lookup, files, notes)[1]
    catalog.find("regions", region.kind)(len(items), **arguments)  # so that it raises, if empty
    return Choice(None, region.kind, arguments, catalogue.positions)
