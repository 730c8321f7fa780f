"""Assembles the coordinator's web application from its routes, pages and access checks."""

from pathlib import Path
from typing import Any

from fastapi import FastAPI

from subgossip_coordinator.api import events, faults, readings, runs, service
from subgossip_coordinator.dashboard import pages
from subgossip_coordinator.runs.queue import RunQueue
from subgossip_core import limits
from subgossip_experiment.schema.faults import FaultSettings
from subgossip_experiment.schema.sections import Experiment
from subgossip_web.access import Access
from subgossip_web.application import application


def make_app(queue: RunQueue, access: Access, data: Path) -> FastAPI:
    """Build the web application. Experiments may read files under `data`."""
    # The routes parse these bodies themselves, so that an error can give a line number and advice.
    bodies: dict[str, Any] = {"Experiment": Experiment, "Fault": FaultSettings}
    about = (
        f"Everything that the dashboard does. A body may have {limits.YAML_DEPTH} levels of "
        f"nesting, {limits.YAML_ALIASES} aliases, and {limits.YAML_NODES:,} values once those are "
        f"expanded. A run may have {limits.FAULTS:,} faults."
    )
    app = application("subgossip", about, access, bodies, limits.EXPERIMENT_BYTES)
    app.state.queue, app.state.data = queue, data
    for part in (runs, faults, readings, events, service, pages):
        app.include_router(part.router)
    return app
