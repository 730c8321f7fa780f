"""Read-only routes for a run's metrics, network, log and downloads."""

import asyncio
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from subgossip_coordinator.api.lookup import Recorded, RunId
from subgossip_core import limits
from subgossip_core.scoring.series import MOST_POINTS, Series
from subgossip_experiment.results.directory import experiment_text
from subgossip_experiment.results.formats import Event
from subgossip_experiment.results.tables import decisions_table, series_table, table_csv
from subgossip_web.errors import documented
from subgossip_web.report import report_of
from subgossip_web.views.metrics import Metrics, metrics_of
from subgossip_web.views.progress import Progress, progress_of
from subgossip_web.views.settings import Settings, settings_of
from subgossip_web.views.topology import DRAWN_LINKS, Topology, topology_of

router = APIRouter(prefix="/api/runs/{id}", tags=["readings"], responses=documented(404))

_MOST_NUMBERS = 250_000  # for each quantity in one reply
Place = Annotated[int, Query(ge=0, le=limits.ROUNDS)]
Points = Annotated[int, Query(ge=1, le=MOST_POINTS)]


@router.get("/metrics")
def get_metrics(
    record: Recorded,
    after: Place = 0,
    until: Place = limits.ROUNDS,
    points: Points = MOST_POINTS,
    limit: Points = MOST_POINTS,
) -> Metrics:
    """Return the metrics of rounds in (`after`, `until`], downsampled to `points` rounds.

    One reply holds at most `limit` rounds.
    """
    series = record.series.between(after, until).thinned(points)
    page = Series(series.rows[: min(limit, 1 + _MOST_NUMBERS // len(record.problem.scored))])
    metrics = metrics_of(record, page)
    metrics.next_after = metrics.rounds[-1] if len(page) < len(series) else None
    return metrics


@router.get("/progress")
def get_progress(record: Recorded) -> Progress:
    """Return the run's status and headline figures, as the top of its page shows them."""
    return progress_of(record)


@router.get("/settings")
def get_settings(record: Recorded) -> Settings:
    """Return the experiment's settings as short strings by dotted key, for comparing runs."""
    return settings_of(record)


@router.get("/topology")
def get_topology(
    record: Recorded,
    offset: Place = 0,
    limit: Annotated[int, Query(ge=1, le=DRAWN_LINKS)] = DRAWN_LINKS,
) -> Topology:
    """Return the network and its state. `offset` and `limit` page both agents and links."""
    return topology_of(record, offset, limit)


@router.get("/log")
async def get_log(record: Recorded, after: Place = 0, limit: Points = 1000) -> list[Event]:
    """Return the run's log entries whose id is above `after`."""
    return record.events[after : after + limit]


def _downloads(media_type: str) -> dict[str, Any]:
    content = {media_type: {"schema": {"type": "string"}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def _attached(name: str) -> dict[str, str]:
    disposition = f'attachment; filename="{name}"'
    return {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}


@router.get("/export.csv", **_downloads("text/csv"))
def export_series(record: Recorded) -> Response:
    """Download the metrics as CSV, with a row for each stored round and scored agent."""
    table = series_table(record)
    names = np.array(record.problem.network.names, dtype=object)[table["agent"]]
    table = {"round": table["round"], "agent": table["agent"], "name": names} | table
    return StreamingResponse(table_csv(table), 200, _attached("export.csv"), "text/csv")


@router.get("/decisions.csv", **_downloads("text/csv"))
def export_decisions(record: Recorded) -> Response:
    """Download the best fixed decision and each agent's last play as CSV, a row per item."""
    table = decisions_table(record)
    return StreamingResponse(table_csv(table), 200, _attached("decisions.csv"), "text/csv")


@router.get("/experiment.yaml", **_downloads("text/plain"))
def export_experiment(record: Recorded) -> Response:
    """Download the experiment file, with every default filled in and the current faults."""
    text = experiment_text(record.problem, record.faults)
    return Response(text, 200, _attached("experiment.yaml"), "text/plain")


@router.get("/report.html", **_downloads("text/html"))
async def export_report(id: RunId, record: Recorded) -> Response:
    """Download the run's report, a single HTML file that opens offline."""
    report = await asyncio.to_thread(report_of, {id: record})
    return Response(report, 200, _attached("report.html"), "text/html")
