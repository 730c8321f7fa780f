"""Routes that list, queue, pause, resume, stop, rename and delete runs."""

import asyncio
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from subgossip_coordinator.api.lookup import Live, Recorded, RunId, Runs
from subgossip_coordinator.runs.queue import RunQueue
from subgossip_coordinator.runs.reading import build_in_subprocess
from subgossip_core.errors import Conflict, InputError
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.results.summary import AlgorithmSummary, Status, Summary
from subgossip_readers.fields import Positive, RunName, Section
from subgossip_readers.files import Files, to_utf8
from subgossip_web.errors import documented
from subgossip_web.views.progress import setting_of
from subgossip_web.views.settings import Settings

router = APIRouter(prefix="/api/runs", tags=["runs"])
CHANGING = documented(400, 404, 409, 413)
_BARRIER_WAIT_S = 10

_EXPERIMENT = {"$ref": "#/components/schemas/Experiment"}
_BODY = {
    "required": True,
    "content": {
        "application/json": {"schema": _EXPERIMENT, "example": {"rounds": 500, "seed": 1}},
        "application/yaml": {"schema": _EXPERIMENT, "example": "algorithm: corollary-3\n"},
    },
}


class RunSummary(Summary):
    """A run's summary, as the API returns it."""

    id: str


class RunListing(BaseModel):
    """One run in the list of runs."""

    id: str
    name: str | None
    status: Status
    rounds: int
    planned_rounds: int
    setting: str
    algorithm: AlgorithmSummary
    mean_reward_ratio: float | None
    settings: Settings = Field(description="As /settings gives them.")


class Naming(Section):
    """A run's new name."""

    name: RunName = Field(description="Null or blank for none.", examples=["ring, 30% loss"])


class Deleted(BaseModel):
    """A run that has been deleted."""

    id: str
    kept: list[str] = Field(description="Files left in its folder, which the run did not write.")


class Pace(Section):
    """A limit on how fast a run plays its rounds."""

    max_rounds_per_second: Positive | None = Field(description="Null for no limit.", examples=[20])


async def _summary(runs: RunQueue, id: str) -> RunSummary:
    return RunSummary.model_construct(id=id, **vars(await runs.summary(id)))


async def _queue(runs: RunQueue, problem: BuiltExperiment, response: Response) -> RunSummary:
    live = await runs.submit(problem)
    response.headers["Location"] = f"/api/runs/{live.id}"
    return await _summary(runs, live.id)


@router.get("")
async def list_runs(
    runs: Runs,
    offset: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> list[RunListing]:
    """List the runs, newest first."""
    listed = []
    for id in list(reversed(runs.paths))[offset : offset + limit]:
        with suppress(InputError):  # its folder was removed or damaged
            summary, settings = await runs.summary(id), await runs.settings(id)
            setting = setting_of(summary)
            listed.append(RunListing(id=id, setting=setting, settings=settings, **vars(summary)))
    return listed


@router.post(
    "", status_code=201, responses=documented(409, 413), openapi_extra={"requestBody": _BODY}
)
async def queue_run(request: Request, response: Response, runs: Runs) -> RunSummary:
    """Queue an experiment, in JSON or YAML. Its files must be in the service's data folder."""
    text = to_utf8(await request.body(), "the experiment")[0].decode()
    files = Files(request.app.state.data, confined=True)
    problem = await build_in_subprocess(text, files)
    return await _queue(runs, problem, response)


@router.get("/{id}", response_model=RunSummary, responses=documented(404))
async def get_run(runs: Runs, id: RunId) -> Response:
    """Return the run's current summary, in the form of summary.json."""
    text = await asyncio.to_thread((await _summary(runs, id)).model_dump_json)
    return Response(text, media_type="application/json")


@router.patch("/{id}", responses=CHANGING)
async def rename_run(runs: Runs, id: RunId, naming: Naming) -> RunSummary:
    """Rename a run, in any state. Its id and its folder stay as they are."""
    try:
        await runs.rename(id, naming.name)
    except InputError as error:
        raise Conflict(str(error)) from None
    return await _summary(runs, id)


@router.delete("/{id}", responses=CHANGING)
async def delete_run(runs: Runs, id: RunId) -> Deleted:
    """Delete a run's files permanently. A run that is being played must be stopped first."""
    try:
        return Deleted(id=id, kept=await runs.delete(id))
    except InputError as error:
        raise Conflict(str(error)) from None


@router.post("/{id}/again", status_code=201, responses=CHANGING)
async def run_again(runs: Runs, record: Recorded, response: Response) -> RunSummary:
    """Queue the same experiment and data, without the faults that were added while it ran."""
    return await _queue(runs, record.problem, response)


@router.post("/{id}/pause", responses=CHANGING)
async def pause_run(runs: Runs, live: Live) -> RunSummary:
    """Pause the run at its next barrier. The reply waits up to ten seconds for the pause."""
    live.controls.pause(True)
    await live.wait_while("running", _BARRIER_WAIT_S)
    return await _summary(runs, live.id)


@router.post("/{id}/resume", responses=CHANGING)
async def resume_run(runs: Runs, id: RunId) -> RunSummary:
    """Continue a paused run, or restart a stopped or failed run from its checkpoint."""
    if live := runs.live.get(id):
        if live.is_ending:
            raise Conflict(f"Run {id} is ending. Try again in a moment.")
        live.controls.pause(False)
        await live.wait_while("paused", _BARRIER_WAIT_S)
    else:
        try:
            await runs.resume(runs.paths[id])
        except InputError as error:
            raise Conflict(str(error)) from None
    return await _summary(runs, id)


@router.post("/{id}/stop", responses=CHANGING)
async def stop_run(runs: Runs, live: Live) -> RunSummary:
    """Stop the run at its next barrier, and keep the rounds played so far."""
    live.controls.stop()
    with suppress(TimeoutError):
        await asyncio.wait_for(live.ended.wait(), _BARRIER_WAIT_S)
    return await _summary(runs, live.id)


@router.post("/{id}/pace", responses=CHANGING)
async def set_pace(live: Live, pace: Pace) -> Pace:
    """Limit the run's rounds per second, to make it easier to watch. Results do not change."""
    await live.set_pace(pace.max_rounds_per_second)
    return pace
