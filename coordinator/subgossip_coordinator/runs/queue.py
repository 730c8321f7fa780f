"""A coordinator's runs: those on disk, the queue, and the one that is being played."""

import asyncio
import secrets
import time
from collections import OrderedDict
from collections.abc import Container
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

from subgossip_coordinator.backends.base import Backend, Spawner
from subgossip_coordinator.backends.membership import Membership
from subgossip_coordinator.backends.services import ServicesBackend
from subgossip_coordinator.backends.simulator import SimulatorBackend
from subgossip_coordinator.runs.driver import Driver
from subgossip_coordinator.runs.live import LiveRun
from subgossip_core.errors import Conflict, InputError, RunError
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.results.directory import RunDirectory, write_whole
from subgossip_experiment.results.formats import EXPERIMENT, REPORT, STORE, SUMMARY
from subgossip_experiment.results.record import RunRecord, read_record
from subgossip_experiment.results.store import Store
from subgossip_experiment.results.summary import OVER, Summary
from subgossip_experiment.results.upkeep import delete_run, rename_run
from subgossip_experiment.results.writer import RunWriter
from subgossip_proto.logs import log
from subgossip_readers import yaml_text
from subgossip_web.report import report_of
from subgossip_web.views.settings import Settings, flattened, settings_of

_MOST_QUEUED = 100
_RECORDS_KEPT = 8


def claim_directory(root: Path, taken: Container[str] = ()) -> Path:
    """Create and return a new folder under `root`, named after the current time."""
    stamp, count = time.strftime("%Y%m%d-%H%M%S"), 1
    try:
        root.mkdir(parents=True, exist_ok=True)
        while True:
            path = root / (stamp if count == 1 else f"{stamp}-{count}")
            if path.name not in taken:
                with suppress(FileExistsError):
                    path.mkdir()
                    return path
            count += 1
    except OSError as error:
        raise InputError(f"cannot create a run folder in {root}: {error.strerror}.") from None


class RunQueue:
    """All the runs that a coordinator knows. They are played one at a time, in order.

    An id is only ever looked up here and never joined to a path, so it cannot name other files.
    """

    def __init__(self, root: Path, membership: Membership, spawner: Spawner | None) -> None:
        self.root, self.membership, self._spawner = root, membership, spawner
        self.paths: dict[str, Path] = {}  # oldest first
        self.live: dict[str, LiveRun] = {}
        self.origins: set[str] = set()
        self.notice: str | None = None  # for the dashboard
        self._records: OrderedDict[str, RunRecord] = OrderedDict()
        self._settings: dict[str, Settings] = {}  # of stored runs
        self._deleted: set[str] = set()  # so that an id never comes to mean another run
        self._edits = 0  # counts changes, since a record read during a change may be out of date
        self._turn, self._editing = asyncio.Lock(), asyncio.Lock()
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def latest(self) -> str | None:
        return next(reversed(self.paths), None)

    @property
    def playing(self) -> str | None:
        """The id of the run at the head of the queue, even if it is paused or awaits hosts."""
        return next(iter(self.live), None)

    @property
    def current(self) -> str | None:
        return self.playing or self.latest

    async def resume_stored_runs(self) -> None:
        """Find the runs stored under the root folder, and resume those that had not ended."""
        found = []
        for path in sorted(summary.parent for summary in self.root.glob(f"*/{SUMMARY}")):
            try:
                found.append((*await asyncio.to_thread(_read_listing, path), path))
            except (InputError, RunError) as error:
                log.warning(f"Skipped {path.name}: {error}")
        for _, origin, summary, path in sorted(found, key=lambda run: run[0]):
            self.paths[path.name] = path
            self.origins.add(origin)
            try:
                if summary.status not in OVER:
                    await self.resume(path, paused=summary.status == "paused")
            except (InputError, RunError) as error:
                log.warning(f"Run {path.name} cannot be resumed: {error}")

    async def submit(
        self, problem: BuiltExperiment, path: Path | None = None, origin: str = ""
    ) -> LiveRun:
        self._check_room()
        path = path or claim_directory(self.root, self._deleted)
        writer = await asyncio.to_thread(RunWriter.create, path, problem, origin, time.time())
        live = self._enqueue(writer, paused=False)
        for warning in problem.notes.warnings:
            live.log("warning", warning)
        return live

    async def resume(self, path: Path, paused: bool = False) -> LiveRun:
        self._check_room()
        return self._enqueue(await asyncio.to_thread(RunWriter.reopen, path), paused)

    def _check_room(self) -> None:
        if len(self.live) >= _MOST_QUEUED:
            raise Conflict(f"{_MOST_QUEUED} runs are queued already. Wait, or stop some.")

    def _enqueue(self, writer: RunWriter, paused: bool) -> LiveRun:
        path = writer.directory.path
        if self.paths.get(path.name) != path:  # a run listed by a symbolic link keeps that name
            path = path.resolve()
        live = LiveRun(path.name, writer, paused)
        if self.live:
            live.set_status("waiting", "Queued behind an earlier run.")
        self.paths[live.id], self.live[live.id] = path, live
        self._forget(live.id)
        task = asyncio.create_task(self._serve(live))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return live

    async def _serve(self, live: LiveRun) -> None:
        turn = asyncio.create_task(self._turn.acquire())
        stopping = asyncio.create_task(live.controls.stopping.wait())
        await asyncio.wait([turn, stopping], return_when=asyncio.FIRST_COMPLETED)
        stopping.cancel()
        has_turn = not turn.cancel()
        try:
            await Driver(live, self._backend_for(live) if has_turn else None).drive()
            self._remember(live.id, live.record())
        finally:
            del self.live[live.id]
            live.ended.set()
            if has_turn:
                self._turn.release()

    def _backend_for(self, live: LiveRun) -> Backend:
        live.set_status("waiting", "Finding the best fixed decision.")
        if live.problem.experiment.runtime.simulate:
            return SimulatorBackend(live.score_writer.thread)
        # A copy of the directory has the same name and epochs, and is another run.
        run_id = f"{quote(live.id, errors='replace')}-{secrets.token_hex(4)}"
        return ServicesBackend(self.membership, self._spawner, live.problem, run_id, live)

    async def close(self) -> None:
        for live in self.live.values():
            live.suspend()
        await asyncio.gather(*self._tasks)

    async def record(self, id: str) -> RunRecord:
        """Return a run's record. Its summary can be slow, so another thread computes it."""
        if id in self.live:
            record = self.live[id].record()
            await asyncio.to_thread(getattr, record, "summary")
            return record
        edits = self._edits
        record = self._records.get(id) or await asyncio.to_thread(read_record, self._path(id))
        if id not in self.live and edits == self._edits and record.summary.status in OVER:
            self._remember(id, record)
        return record

    async def summary(self, id: str) -> Summary:
        if id in self.live or id in self._records:
            return (await self.record(id)).summary
        return await asyncio.to_thread(RunDirectory(self._path(id)).summary)

    async def settings(self, id: str) -> Settings:
        if id in self.live:
            return await asyncio.to_thread(settings_of, self.live[id].record())
        if id not in self._settings:
            self._settings[id] = await asyncio.to_thread(_stored_settings, self._path(id))
        return self._settings[id]

    async def rename(self, id: str, name: str | None) -> None:
        async with self._editing:
            if live := self.live.get(id):
                if not live.is_ending:
                    await live.rename(name)
                    return
                await live.ended.wait()
            await asyncio.to_thread(_rename_stored, id, self._path(id), name)
            self._forget(id)

    async def delete(self, id: str) -> list[str]:
        """Delete a stored or queued run. Return the files kept because it did not write them."""
        async with self._editing:
            if live := self.live.get(id):
                if id == self.playing and not live.is_ending:
                    raise Conflict(
                        f"Run {id} is being played. Stop it first, with the Stop button or "
                        f"POST /api/runs/{id}/stop."
                    )
                live.controls.stop()
                await live.ended.wait()
            self._deleted.add(id)
            kept = await asyncio.to_thread(delete_run, self._path(id))
            del self.paths[id]
            self._forget(id)
            return kept

    def _path(self, id: str) -> Path:
        if id not in self.paths:
            raise InputError(f"Run {id} has been deleted.")
        return self.paths[id]

    def _forget(self, id: str) -> None:
        self._edits += 1
        self._records.pop(id, None)
        self._settings.pop(id, None)

    def _remember(self, id: str, record: RunRecord) -> None:
        self._records[id] = record
        self._records.move_to_end(id)
        if len(self._records) > _RECORDS_KEPT:
            self._records.popitem(last=False)


def _stored_settings(path: Path) -> Settings:
    """Read a stored run's settings from its experiment file, or from its data if that fails."""
    try:
        return flattened(yaml_text.parse((path / EXPERIMENT).read_text("utf-8"), EXPERIMENT))
    except (OSError, ValueError, InputError, AttributeError, KeyError, TypeError):
        return settings_of(read_record(path))


def _rename_stored(id: str, path: Path, name: str | None) -> None:
    record = rename_run(path, name)
    if (path / REPORT).is_file():
        with suppress(RunError):  # `subgossip report` writes it again
            write_whole(path / REPORT, report_of({id: record}))


def _read_listing(path: Path) -> tuple[float, str, Summary]:
    """Return a stored run's creation time, its origin (an experiment's hash) and its summary."""
    summary = RunDirectory(path).summary()
    with closing(Store(path / STORE)) as store:
        return store.note("created", 0), store.note("origin", ""), summary
