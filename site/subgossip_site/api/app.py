"""A site's web application: routes, metrics and the page, put together."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import FastAPI, Response

from subgossip_core import limits
from subgossip_site.api.bodies import BODIES, LIMITS
from subgossip_site.api.metrics import counters_of, gauges_of
from subgossip_site.api.routes import site_routes, visit_routes
from subgossip_site.events.recorder import Recorder
from subgossip_site.views import Status, health_of
from subgossip_web.access import Access
from subgossip_web.application import application
from subgossip_web.pages import page_routes
from subgossip_web.prometheus import AS_TEXT, exposition


def make_app(
    recorder: Recorder, status: Callable[[], Awaitable[Status]], access: Access
) -> FastAPI:
    about = f"Ask what to show, and say what happened. {LIMITS}"

    async def health() -> tuple[int, str]:
        state = health_of(await status(), bool(recorder.failures.current))
        return 503 if state == "refused" else 200, state

    app = application("subgossip site", about, access, BODIES, limits.REQUEST_BYTES, health)
    app.include_router(visit_routes(recorder))
    app.include_router(site_routes(recorder, status))

    @app.get("/metrics", response_class=Response, responses=AS_TEXT, tags=["service"])
    async def metrics() -> Response:
        now = await status()
        return exposition(gauges_of(now), counters_of(now))

    app.include_router(page_routes(Path(__file__).parent / "static", "/"))
    return app
