"""Streams a run's progress as server-sent events.

A stream keeps no queue, only its client's position, and reads what follows from the run's record.
So a client that never reads uses no memory, and streams at the same position share encoded events.
"""

import asyncio
import json
import re
import time
from collections.abc import AsyncIterator
from typing import Annotated, NamedTuple
from weakref import WeakKeyDictionary

from fastapi import APIRouter, Header, Request, Response
from sse_starlette import EventSourceResponse, ServerSentEvent

from subgossip_coordinator.api.lookup import Recorded, RunId, Runs
from subgossip_coordinator.runs.queue import RunQueue
from subgossip_core.errors import InputError
from subgossip_core.scoring.series import Series
from subgossip_experiment.results.record import RunRecord
from subgossip_web.errors import documented
from subgossip_web.views.metrics import metrics_of
from subgossip_web.views.progress import progress_of

router = APIRouter(tags=["readings"])

_TICK_S = 0.25
_NUMBERS_AT_ONCE = 8000
_SEND_TIMEOUT_S = 60


class Cursor(NamedTuple):
    """How much of a run a client of the event stream has received.

    It is also the id of the event that brought the client that far.
    """

    epoch: int = 0
    round: int = 0
    event: int = 0

    @classmethod
    def parse(cls, text: str | None) -> "Cursor":
        found = re.fullmatch(r"(\d{1,12})\.(\d{1,12})\.(\d{1,12})", text or "")
        return cls(*map(int, found.groups())) if found else cls()

    def encode_event(self, kind: str, data: str) -> tuple[bytes, "Cursor"]:
        """Encode an event whose id is this cursor, and return it with the cursor."""
        return ServerSentEvent(data, event=kind, id=".".join(map(str, self))).encode(), self


def _next_event(record: RunRecord, cursor: Cursor) -> tuple[bytes, Cursor] | None:
    """Return the event that follows `cursor` and the new cursor, or None if there is none yet."""
    if cursor.epoch != record.epoch:
        kept = record.still_true(cursor.epoch, cursor.round)
        seen, cursor = cursor.round, cursor._replace(epoch=record.epoch, round=kept)
        if seen:
            rollback = json.dumps({"epoch": record.epoch, "round": kept})
            return cursor.encode_event("rollback", rollback)
    most = 1 + _NUMBERS_AT_ONCE // len(record.problem.scored)
    if len(new := Series(record.series.between(cursor.round).rows[:most])):
        points = metrics_of(record, new).model_dump_json(exclude={"next_after"})
        return cursor._replace(round=int(new.rounds[-1])).encode_event("points", points)
    if events := record.events[cursor.event : cursor.event + 500]:
        entries = json.dumps([vars(event) for event in events])
        return cursor._replace(event=events[-1].id).encode_event("log", entries)
    return None


class _Encoded:
    """The events of one record, encoded once and shared by all open streams."""

    def __init__(self, record: RunRecord) -> None:
        progress = progress_of(record).model_dump_json()
        self.status = ServerSentEvent(progress, event="status").encode()
        self.after: dict[Cursor, tuple[bytes, Cursor] | None] = {}


_encoded: WeakKeyDictionary[RunRecord, _Encoded] = WeakKeyDictionary()


async def _stream(
    runs: RunQueue, id: str, cursor: Cursor, closing: asyncio.Event
) -> AsyncIterator[bytes]:
    last_status = b""
    while not closing.is_set():
        try:
            is_last, record = id not in runs.live, await runs.record(id)
        except InputError:  # it was deleted from the queue
            yield cursor.encode_event("end", json.dumps({"status": "stopped"}))[0]
            return
        if record not in _encoded:
            _encoded[record] = await asyncio.to_thread(_Encoded, record)
        shared = _encoded[record]
        unsent = b"" if shared.status == last_status else shared.status
        last_status = shared.status
        while True:
            step = shared.after[cursor] if cursor in shared.after else _next_event(record, cursor)
            if not is_last and len(shared.after) < 16:
                shared.after[cursor] = step
            if step is None:
                break
            yield unsent + step[0]
            unsent, cursor = b"", step[1]
        if unsent:
            yield unsent
        if is_last:
            yield cursor.encode_event("end", json.dumps({"status": record.summary.status}))[0]
            return
        await asyncio.sleep(_TICK_S - time.monotonic() % _TICK_S)  # all streams wake together


@router.get(
    "/api/runs/{id}/events",
    response_class=Response,
    responses={200: {"content": {"text/event-stream": {}}}, **documented(404)},
)
async def stream_events(
    request: Request,
    runs: Runs,
    id: RunId,
    _readable: Recorded,
    last_event_id: Annotated[str | None, Header()] = None,
) -> Response:
    """Stream the run as server-sent events.

    The events are `status` (as /progress), `points` (as /metrics), `log` (as /log), `rollback` and
    `end`. After a `rollback`, drop the points beyond its round. `Last-Event-ID` resumes a stream.
    """
    events = _stream(runs, id, Cursor.parse(last_event_id), request.app.state.closing)
    return EventSourceResponse(events, send_timeout=_SEND_TIMEOUT_S)
