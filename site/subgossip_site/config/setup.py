"""Building a site's setup from its keys. This reads input files, but opens no port or database."""

import os
import socket
from dataclasses import dataclass
from pathlib import Path

from subgossip_core.algorithms import catalog
from subgossip_core.errors import InputError, blaming, suggest
from subgossip_experiment.building.items import ItemLookup
from subgossip_experiment.building.region import region_arguments
from subgossip_experiment.schema.source import Source
from subgossip_proto.addresses import Address
from subgossip_readers.files import Files
from subgossip_readers.notes import Notes
from subgossip_readers.validation import validate
from subgossip_site.config.items import Labels, labels_of, read_items, shortened
from subgossip_site.config.reading_keys import catalogue_settings
from subgossip_site.config.schema import SiteSettings
from subgossip_site.config.visitors import Visitors, read_visitors
from subgossip_site.learning.catalogue import Catalogue
from subgossip_site.learning.slates import Choice

GOSSIP_PORT, USUAL_CHOICE = 7100, 10


@dataclass(frozen=True)
class Setup:
    """Everything that is needed to start a site: its checked settings and the data they name."""

    settings: SiteSettings
    name: str | None  # if None, the name stored in the state folder is used, or the host name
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
    """Check the keys and read their files.

    With `always_keeps`, `state` defaults to the site's name.
    """
    with source.locating():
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


def _folder_named(name: str | None) -> str:
    name = name or socket.gethostname()
    if "/" in name or name in (".", "..") or name.startswith("~"):
        raise InputError(
            f"name is {name}, which cannot name a folder. Set state to a folder.", "name"
        )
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
            raise InputError(
                f"items is {given}, but a number must be positive and needs data, whose most rated "
                "items it keeps. Set data, or give a list or a file of items."
            )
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
    """The ids and labels by which a region's keys may refer to the items."""

    ids: list[str]
    labels: list[str]


def _choice(settings: SiteSettings, items: Labels, files: Files, notes: Notes) -> Choice:
    if (region := settings.region) is None:
        return Choice(settings.choose or USUAL_CHOICE)
    if region.kind not in (kinds := catalog.BUILT_IN["regions"]):
        raise InputError(
            f"region.kind is {region.kind}, which a site does not support. "
            f"{suggest(region.kind, kinds)}"
        )
    if region.kind == "polytope" and settings.kind != "gradient":
        raise InputError(
            "region.kind is polytope, but its points cannot be rounded to feasible sets of items. "
            "Use a budget or a partition, or set feedback to gradient and use the point itself."
        )
    if not items:
        raise InputError("a region needs the items to be named in the file. Add items.")
    catalogue = Catalogue({}).adding(items)
    lookup = ItemLookup(_Named(catalogue.ids, list(catalogue.labels.values())))
    try:
        arguments = region_arguments(region, lookup, files, notes)[1]
    except InputError as error:
        if region.kind != "budget" or error.key != ("total",):
            raise
        found = f"there are only {len(items):,} items, which cost less in all than region.total"
        raise InputError(f"{found}. Lower it, or add items.", "total") from None
    catalog.find("regions", region.kind)(len(items), **arguments)  # raises if it is empty
    return Choice(None, region.kind, arguments, catalogue.positions)
