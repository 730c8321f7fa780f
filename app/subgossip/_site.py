"""The Python API of a site. `subgossip site` runs the same class."""

import atexit
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from subgossip._inputs import site_source_of
from subgossip_core.errors import InputError, RunError
from subgossip_site.background import in_background
from subgossip_site.config.setup import Setup, set_up
from subgossip_site.events.items import add_items, delete_item, delete_items
from subgossip_site.events.recorder import Recorder
from subgossip_site.events.requests import Receipt, Selection, feedback_of, question_of
from subgossip_site.peers.forking import refuse_inherited_grpc
from subgossip_site.services import Services
from subgossip_site.views import Best, Status, best_of, status_of
from subgossip_site.visiting import visit_some

Id = str | int


class Site:
    """A learner beside an application, which asks it what to show and tells it what happened.

    It takes a site's file, or that file's keys, or both. It keeps nothing unless it is given
    `state`, and opens no socket unless it is given `peers`, `listen` or `port`. Any thread may use
    it, also inside a running event loop. Here every visitor likes only "b":

    >>> with Site(items=["a", "b", "c"], choose=1) as site:
    ...     for visitor in range(100):
    ...         shown = site.select()
    ...         _ = site.feedback(shown.id, clicked="b" if "b" in shown.items else None)
    ...     site.best().items
    ['b']

    Bad input raises `InputError`, and a disk that cannot be written raises `RunError`. In both
    cases the call has changed nothing.
    """

    def __init__(
        self, file: str | os.PathLike[str] | Mapping[str, Any] | None = None, /, **keys: Any
    ) -> None:
        if isinstance(file, Mapping):
            keys, file = {**file, **keys}, None
        if not isinstance(file, str | os.PathLike | None):
            raise InputError(f"{file!r:.60} is not a site's file. For items, write items=[...].")
        path = None if file is None else Path(file)
        setup = set_up(site_source_of(path, keys), path)
        for warning in setup.notes.warnings:
            warnings.warn(warning, stacklevel=2)
        self._open(setup, always_serves=False)

    def _open(self, setup: Setup, always_serves: bool) -> None:
        if setup.gossips:
            refuse_inherited_grpc()
        self._setup, self._opened, self._process = setup, Recorder(setup), os.getpid()
        self._services: Services | None = None
        try:
            if setup.gossips or always_serves or setup.settings.port is not None:
                self._services = Services(setup, self._recorder)
                in_background(self._services.start(always_serves))
                atexit.register(self.close)
            elif setup.visitors:
                while visit_some(self._recorder, setup.visitors):
                    pass
        except BaseException:
            self.close()
            raise

    @property
    def _recorder(self) -> Recorder:
        """The site's recorder. It is refused to a forked child, which would corrupt the folder."""
        if os.getpid() != self._process:
            raise RunError(
                "this site was opened before a fork, and belongs to the parent process. "
                "Open one in each process, or run `subgossip site` and call it over HTTP."
            )
        return self._opened

    def __repr__(self) -> str:
        memory = self._opened.memory
        counts = f"{len(memory.catalogue):,} items, {memory.counters.events:,} events"
        return f"<Site {self._opened.identity.name}: {counts}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop gossiping and serving, and release the folder."""
        if os.getpid() != self._process:  # a forked child runs its parent's exit handlers
            return
        services, self._services = self._services, None
        if services is not None:
            atexit.unregister(self.close)
            in_background(services.stop())
        self._recorder.close()

    def select(
        self,
        id: Id | None = None,
        *,
        choose: int | None = None,
        among: Iterable[Id] | None = None,
        without: Iterable[Id] | None = None,
    ) -> Selection:
        """What to show a visitor: `items`, in order, and the `id` for feedback on them.

        They are taken from `among`, if it is given, and never from `without`. With an `id` that
        was used before, the same selection comes back.
        """
        question = question_of({"id": id, "choose": choose, "among": among, "without": without})
        return self._recorder.call(lambda transaction: transaction.select(question))

    def feedback(
        self,
        id: Id | list[Mapping[str, Any]] | None = None,
        *,
        clicked: Id | None = None,
        values: Mapping[Any, float] | None = None,
        gradient: Mapping[Any, float] | None = None,
    ) -> Receipt:
        """Say what happened: the item `clicked` or None, each item's `values`, or a `gradient`.

        Only the first feedback with an `id` counts. In place of the id, a list of dicts with these
        keys is taken whole or not at all. The answer counts what was `new` and what `repeated`.
        """
        one = {"id": id, "clicked": clicked, "values": values, "gradient": gradient}
        pieces = feedback_of(id if isinstance(id, list) else one, self._recorder.memory.kind)
        return self._recorder.call(lambda transaction: transaction.feedback(pieces))

    def best(self) -> Best:
        """The best `items` known, without exploring, and the `evidence` for each."""
        self._catch_up()
        return best_of(self._recorder)

    def status(self) -> Status:
        """What `GET /api/site` gives: `name`, `events`, `network_events`, `sites`, `peers`..."""
        self._catch_up()
        if services := self._services:
            return in_background(services.status())
        return status_of(self._setup, self._recorder, None)

    def _catch_up(self) -> None:
        while self._recorder.tidy():
            pass

    def items(self) -> dict[str, str]:
        """The catalogue: each item's label, by id."""
        return dict(self._recorder.memory.catalogue.labels)

    def add_items(self, items: Iterable[Id | Mapping[str, Any]] | Mapping[Any, str]) -> None:
        """Add items to the catalogue: a list of ids or of {"id", "label"}, or labels by id."""
        add_items(self._recorder, items)

    def delete_item(self, id: Id) -> None:
        """Stop offering an item. What was learned about it is kept, in case it is added again."""
        delete_item(self._recorder, id)

    def delete_items(self, ids: Iterable[Id]) -> None:
        """Stop offering these items: all of them, or none if one was never in the catalogue.

        Those that are already deleted are skipped.
        """
        delete_items(self._recorder, ids)

    @property
    def url(self) -> str | None:
        """The base URL of the site's HTTP API and page, or None if it has no `port`."""
        return self._services.url if self._services else None

    @property
    def address(self) -> str | None:
        """The HOST:PORT to which peers can connect, or None if the site has no `listen`."""
        streams = self._services and self._services.streams
        return str(streams.address) if streams and streams.address else None
