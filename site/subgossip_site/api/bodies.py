"""The bodies of requests, for OpenAPI. `events.requests` checks them, for HTTP and Python alike."""

import json
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Request
from pydantic import BaseModel, ConfigDict, Field

from subgossip_core import limits
from subgossip_core.errors import InputError

Id = Annotated[str, Field(min_length=1, max_length=limits.ID_LENGTH)] | float


class _Body(BaseModel):
    """In which an unknown key is refused."""

    model_config = ConfigDict(extra="forbid")


class Question(_Body):
    """What may be shown to this visitor."""

    id: Id | None = Field(None, description="With the same id, the same selection comes back.")
    choose: int | None = Field(None, ge=1, description="Not for a site that has a region.")
    among: list[Id] | None = Field(None, description="Only these, such as what is in stock.")
    without: list[Id] | None = Field(None, description="Not these, such as what was seen.")


class Click(_Body):
    """The first item of a selection that was clicked, or null for none."""

    id: Id
    clicked: Id | None


class Values(_Body):
    """What each item was worth to the visitor, shown or not. A missing one is worth 0."""

    id: Id | None = None
    values: dict[str, Annotated[float, Field(ge=0)]]


class Gradient(_Body):
    """The gradient of the visitor's reward at the selection's point."""

    id: Id | None = None
    gradient: dict[str, float]


class NewItem(_Body):
    """An item to offer."""

    id: Id
    label: str | None = None


@dataclass(frozen=True)
class Item:
    """An item of the catalogue."""

    id: str
    label: str


BODIES: dict[str, Any] = {
    "Question": Question,
    "Feedback": Click | Values | Gradient | list[Click | Values | Gradient],
    "NewItems": list[Id | NewItem],
}


def takes(name: str, required: bool = True) -> dict[str, Any]:
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{name}"}}}
    return {"requestBody": {"required": required, "content": content}}


async def body_of(request: Request) -> Any:
    """An empty body has no keys."""
    try:
        return json.loads(await request.body() or b"{}")
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error!s:.100}.", "body") from None
