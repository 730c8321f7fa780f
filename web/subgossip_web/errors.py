"""HTTP error responses in the problem details format (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.responses import Response

from subgossip_core.errors import Conflict, InputError, RunError, Unavailable, dotted

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """Why a request failed."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    field: str | None = Field(default=None, description="The key at fault, such as region.total.")


def problem(
    status: int, detail: str, field: str | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    """Return an error response. `field` names the key of the request that caused the error."""
    # A body may quote a lone surrogate back, which JSON allows and UTF-8 does not.
    detail, key = (text.encode(errors="replace").decode() for text in (detail, field or ""))
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, field=key or None)
    return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Return the OpenAPI descriptions of error responses with these status codes."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {code: {"description": HTTPStatus(code).phrase, "content": content} for code in statuses}


def answer_with_problems(app: FastAPI) -> None:
    """Install the handlers that turn exceptions into error responses."""

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> Response:
        return problem(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        field = "body" if first["type"] == "json_invalid" else dotted(first["loc"][1:]) or "body"
        return problem(422, f"{field}: {first['msg']}", field)

    @app.exception_handler(InputError)
    async def unusable(_: Request, error: InputError) -> Response:
        return problem(422, str(error), dotted(error.key) or None)

    @app.exception_handler(Conflict)
    async def conflicting(_: Request, error: Conflict) -> Response:
        return problem(409, str(error))

    @app.exception_handler(Unavailable)
    async def unavailable(_: Request, error: Unavailable) -> Response:
        return problem(503, str(error), headers={"Retry-After": "1"})

    @app.exception_handler(RunError)
    async def unstorable(_: Request, error: RunError) -> Response:
        return problem(507, str(error))
