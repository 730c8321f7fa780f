"""FastAPI dependencies that find the queue, and the run that a request names."""

from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request

from subgossip_coordinator.runs.live import LiveRun
from subgossip_coordinator.runs.queue import RunQueue
from subgossip_core.errors import Conflict
from subgossip_experiment.results.record import RunRecord


async def _queue(request: Request) -> RunQueue:
    queue: RunQueue = request.app.state.queue
    return queue


Runs = Annotated[RunQueue, Depends(_queue)]


_ALIASES = "A run's id, `latest` (the newest run), or `current` (the one playing, else the newest)."


async def _run_id(
    runs: Runs, id: Annotated[str, Path(description=_ALIASES, examples=["latest"])]
) -> str:
    # A folder that is itself called current is still reached by that id.
    if id == "latest" or (id == "current" and id not in runs.paths):
        id = (runs.latest if id == "latest" else runs.current) or id
    if id not in runs.paths:
        raise HTTPException(404, "There is no such run. GET /api/runs lists them.")
    return id


RunId = Annotated[str, Depends(_run_id)]


async def _record(runs: Runs, id: RunId) -> RunRecord:
    return await runs.record(id)


async def _live(runs: Runs, id: RunId) -> LiveRun:
    if id not in runs.live or runs.live[id].is_ending:
        raise Conflict(f"Run {id} is over, and cannot be changed.")
    return runs.live[id]


Recorded = Annotated[RunRecord, Depends(_record)]
Live = Annotated[LiveRun, Depends(_live)]
