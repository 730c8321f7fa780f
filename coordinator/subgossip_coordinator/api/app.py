"""The web application: routes, pages and guards put together."""

import asyncio
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from pydantic import TypeAdapter

from subgossip_coordinator.api import events, faults, readings, runs, service
from subgossip_coordinator.dashboard import pages
from subgossip_coordinator.runs.queue import RunQueue
from subgossip_core import VERSION
from subgossip_core.config.schema import Experiment
from subgossip_core.faults.keys import FaultSettings
from subgossip_web.access import Access, Guard
from subgossip_web.errors import Problem, answer_with_problems, documented

_ABOUT = (
    "Everything that the dashboard does. A request that changes something needs the token, "
    "and off loopback every request but /healthz does."
)


def make_app(queue: RunQueue, access: Access, data: Path, closing: asyncio.Event) -> FastAPI:
    """Experiments may name files under `data`. Event streams end once `closing` is set."""
    app = FastAPIOffline(
        title="subgossip",
        version=VERSION,
        description=_ABOUT,
        redoc_url=None,
        responses=documented(401, 403, 422),
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.queue, app.state.data, app.state.closing = queue, data, closing
    for part in (runs, faults, readings, events, service, pages):
        app.include_router(part.router)
    answer_with_problems(app)
    app.add_middleware(Guard, access=access)
    generate = app.openapi
    app.openapi = lambda: _completed(generate())  # type: ignore[method-assign]
    return app


def _completed(schema: dict[str, Any]) -> dict[str, Any]:
    """Add the bodies that routes read for themselves, to give errors with lines and remedies."""
    known = schema["components"]["schemas"]
    if "Experiment" not in known:
        bodies: dict[str, Any] = {
            "Experiment": Experiment,
            "Fault": FaultSettings,
            "Problem": Problem,
        }
        for name, kind in bodies.items():
            own = TypeAdapter(kind).json_schema(ref_template="#/components/schemas/{model}")
            known |= own.pop("$defs", {}) | {name: own}
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for methods in schema["paths"].values():
            for method, operation in methods.items():
                operation["security"] = [{"token": []}, *([{}] if method == "get" else [])]
    return schema
