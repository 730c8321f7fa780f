"""The routes under /api."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from itertools import chain
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute

from subgossip_experiment.results.tables import csv_of
from subgossip_site.api.bodies import Item, body_of, takes
from subgossip_site.config.items import listed
from subgossip_site.events.items import Deletion, NoSuchItem, add_items, delete_item, delete_items
from subgossip_site.events.recorder import LOG_COLUMNS, Recorder
from subgossip_site.events.requests import Receipt, Selection, feedback_of, question_of
from subgossip_site.events.transaction import Transaction
from subgossip_site.learning.catalogue import Catalogue
from subgossip_site.views import Best, Status, best_of
from subgossip_web.errors import documented

_WRITING = documented(409, 413, 503)


@dataclass(frozen=True)
class SiteStatus(Status):
    """How the site stands, and whether this request had the token."""

    may_write: bool = False


@dataclass(frozen=True)
class Period:
    """The mean reward of a site's own events, from `time` on, in seconds since 1970."""

    time: float
    events: int
    reward: float


class _Direct(APIRoute):
    """For an endpoint from a request to a response, which has no parameters to be worked out."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def _json(plain: Any) -> Response:
    """Without FastAPI's second check of an answer, which would take as long as making it."""
    return Response(json.dumps(plain), media_type="application/json")


def _listing(catalogue: Catalogue) -> Response:
    return _json([{"id": id, "label": label} for id, label in catalogue.labels.items()])


def visit_routes(recorder: Recorder) -> APIRouter:
    """The two that every visit calls."""
    router = APIRouter(prefix="/api", route_class=_Direct)

    async def committed(work: Callable[[Transaction], Any]) -> Response:
        ticket = recorder.queue(work)
        await asyncio.sleep(0)  # for the requests that came with this one to join the queue
        answer = vars(await recorder.worker.run(lambda: recorder.redeem(ticket)))
        return _json({key: part for key, part in answer.items() if part is not None})

    @router.post(
        "/select",
        response_model=Selection,
        responses=_WRITING,
        openapi_extra=takes("Question", required=False),
    )
    async def select(request: Request) -> Response:
        """What to show a visitor. The selection is on the disk before it is answered."""
        question = question_of(await body_of(request))
        return await committed(lambda transaction: transaction.select(question))

    @router.post(
        "/feedback", response_model=Receipt, responses=_WRITING, openapi_extra=takes("Feedback")
    )
    async def feedback(request: Request) -> Response:
        """What happened. A list is taken whole or not at all, and an id counts once."""
        pieces = feedback_of(await body_of(request), recorder.memory.kind)
        return await committed(lambda transaction: transaction.feedback(pieces))

    return router


def site_routes(recorder: Recorder, status: Callable[[], Awaitable[Status]]) -> APIRouter:
    """The catalogue, and how the site stands."""
    router = APIRouter(prefix="/api")

    @router.get("/best")
    async def best() -> Best:
        """The best items known, without exploring."""
        return best_of(recorder)

    @router.get("/items", response_model=list[Item])
    async def items() -> Response:
        """The catalogue."""
        return _listing(recorder.memory.catalogue)

    @router.post(
        "/items", response_model=list[Item], responses=_WRITING, openapi_extra=takes("NewItems")
    )
    async def add(request: Request) -> Response:
        """Offer these items too, or give them new labels. It answers with the catalogue."""
        given = await body_of(request)
        items = listed(given, "items")
        return _listing(await recorder.worker.run(lambda: add_items(recorder, items)))

    @router.post("/items/delete", responses=_WRITING, openapi_extra=takes("ItemIds"))
    async def delete_many(request: Request) -> Deletion:
        """Stop offering these items: all of them, or none if one was never in the catalogue."""
        given = await body_of(request)
        return await recorder.worker.run(lambda: delete_items(recorder, given))

    @router.delete(
        "/items/{id:path}", response_model=list[Item], responses=_WRITING | documented(404)
    )
    async def delete(id: str) -> Response:
        """Stop offering an item. It keeps its sums, in case it comes back."""
        try:
            return _listing(await recorder.worker.run(lambda: delete_item(recorder, id)))
        except NoSuchItem as error:
            raise HTTPException(404, str(error)) from None

    @router.get("/site")
    async def site(request: Request) -> SiteStatus:
        """The site, its peers, and the whole network."""
        return SiteStatus(**vars(await status()), may_write=request.state.may_write)

    @router.get("/history")
    async def history() -> list[Period]:
        """The site's reward over time. Older periods are longer."""
        with recorder.memory.lock:
            points = recorder.memory.history.points
            return [Period(time, int(events), reward / events) for time, events, reward in points]

    @router.get("/log.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
    async def log() -> Response:
        """The site's own events, as far back as `keep`."""
        return StreamingResponse(
            csv_of(chain([LOG_COLUMNS], recorder.log())), media_type="text/csv"
        )

    return router
