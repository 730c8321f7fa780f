"""Routes that list, add and lift (end) injected faults while a run is in progress."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, Field

from subgossip_coordinator.api.lookup import Live, Recorded, Runs
from subgossip_coordinator.api.runs import CHANGING
from subgossip_coordinator.runs.live import LiveRun
from subgossip_experiment.schema.source import parse_fault
from subgossip_readers.files import to_utf8
from subgossip_web.errors import documented

router = APIRouter(prefix="/api/runs/{id}/faults", tags=["faults"])

_EXAMPLES = {
    "cut a link": {"kind": "loss", "rate": 1, "links": [[0, 1]]},
    "partition": {"kind": "partition", "groups": [[0, 1, 2, 3], [4, 5, 6, 7]]},
    "latency": {"kind": "latency", "ms": 20, "jitter_ms": 5},
    "delay": {"kind": "delay", "by": 4, "links": [[0, 1]]},
    "lie": {"kind": "lie", "agents": [0], "scale": -10},
    "kill now": {"kind": "kill", "round": 1, "agents": [3]},
}
_CONTENT: dict[str, Any] = {
    "schema": {"$ref": "#/components/schemas/Fault"},
    "examples": {name: {"value": value} for name, value in _EXAMPLES.items()},
}


class StoredFault(BaseModel):
    """A fault as an experiment file writes it, with the rounds in which it actually applies."""

    id: int
    kind: str
    rounds: Annotated[list[int] | None, Field(description="The first and last round.")] = None
    round: int | None = None
    agents: list[int] | None = None
    links: list[list[int]] | None = None
    groups: list[list[int]] | None = None
    ms: float | None = None
    jitter_ms: float | None = None
    kbit_per_s: float | None = None
    rate: float | None = None
    burst: int | None = None
    by: int | None = None
    scale: float | None = None
    noise: float | None = None
    notice: str | None = Field(default=None, description="Why a new fault has no effect yet.")


def _notice(live: LiveRun, playing: str | None, first: int) -> str | None:
    """Explain why a newly added fault has no effect yet, or return None if the run is playing."""
    if live.id == playing and live.highest_opened:
        return None
    state = "has not been resumed yet" if live.highest_opened else "has not started"
    notice = f"Run {live.id} {state}. The fault is kept, and acts from round {first:,}."
    if live.id != playing:
        notice += f" The run being played is {playing}, at /api/runs/current."
    return notice


@router.get("", response_model_exclude_none=True, responses=documented(404))
async def list_faults(record: Recorded) -> list[StoredFault]:
    return [StoredFault(**f.written()) for f in record.faults if f.first <= f.last]


@router.post(
    "",
    status_code=201,
    response_model_exclude_none=True,
    responses=CHANGING,
    openapi_extra={"requestBody": {"required": True, "content": {"application/json": _CONTENT}}},
)
async def add_fault(request: Request, runs: Runs, live: Live) -> StoredFault:
    """Add a fault. It starts in the first round not yet begun, unless it names a later one."""
    text = to_utf8(await request.body(), "the fault")[0].decode()
    written = await asyncio.to_thread(parse_fault, text)  # a long list takes seconds
    fault = await live.add_fault(written)
    return StoredFault(**fault.written(), notice=_notice(live, runs.playing, fault.first))


@router.delete("/{fault}", response_model_exclude_none=True, responses=CHANGING)
async def lift_fault(live: Live, fault: int) -> StoredFault:
    """End a fault. The latest round that has begun becomes its last round."""
    lifted = await live.lift_fault(fault)
    if lifted is None:
        raise HTTPException(404, f"The run has no fault {fault}.")
    return StoredFault(**lifted.written())
