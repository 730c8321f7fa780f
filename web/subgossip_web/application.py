"""The FastAPI base of every service: access checks, error format, /healthz and API docs."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from fastapi import FastAPI, Response
from fastapi_offline import FastAPIOffline
from pydantic import TypeAdapter

from subgossip_core import VERSION
from subgossip_web.access import Access, Guard
from subgossip_web.connections import BYTES_PER_EXTRA_S, REQUEST_S
from subgossip_web.errors import Problem, answer_with_problems, documented

_TOKEN = (
    "A request that changes something needs the token. Unless the service listens only on a "
    "loopback address, so does every other request except /healthz."
)


def application(
    title: str,
    about: str,
    access: Access,
    bodies: Mapping[str, Any],
    most_bytes: int,
    check_health: Callable[[], Awaitable[tuple[int, str]]] | None = None,
) -> FastAPI:
    """Create a FastAPI application with access checks, /healthz and offline API docs.

    `bodies` maps schema names to the types of the request bodies that routes parse themselves.
    `check_health` gives the HTTP status and the `status` of /healthz, which anybody may read.
    """
    limits = (
        f"A body over {most_bytes >> 20} MiB gets 413. A request gets 408 unless it arrives within "
        f"{REQUEST_S:g} seconds, and one more for each {BYTES_PER_EXTRA_S:,} bytes."
    )
    app = FastAPIOffline(
        title=title,
        version=VERSION,
        description=f"{about} {_TOKEN} {limits}",
        redoc_url=None,
        responses=documented(401, 403, 422),
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.closing = asyncio.Event()

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", tags=["service"])
    async def health(response: Response) -> dict[str, str]:
        response.status_code, status = await check_health() if check_health else (200, "ok")
        return {"status": status}

    answer_with_problems(app)
    app.add_middleware(Guard, access=access, most_bytes=most_bytes)
    generate = app.openapi
    app.openapi = lambda: _completed(generate(), bodies)  # type: ignore[method-assign]
    return app


def _completed(schema: dict[str, Any], bodies: Mapping[str, Any]) -> dict[str, Any]:
    """Add the request bodies, the error type and bearer authentication to an OpenAPI schema."""
    known = schema["components"]["schemas"]
    if "Problem" not in known:
        for name, kind in {**bodies, "Problem": Problem}.items():
            own = TypeAdapter(kind).json_schema(ref_template="#/components/schemas/{model}")
            known |= own.pop("$defs", {}) | {name: own}
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for methods in schema["paths"].values():
            for method, operation in methods.items():
                operation["security"] = [{"token": []}, *([{}] if method == "get" else [])]
    return schema
