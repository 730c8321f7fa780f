"""The bodies of requests, for OpenAPI. `events.requests` checks them, for HTTP and Python alike."""

import json
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Request
from pydantic import BaseModel, ConfigDict, Field

from subgossip_core import limits
from subgossip_core.errors import InputError
from subgossip_site.api.body_size import CONTAINERS, LIST_ENTRIES, refuse_too_many_parts

Id = Annotated[str, Field(min_length=1, max_length=limits.ID_LENGTH)] | float
_Ids = Annotated[list[Id], Field(max_length=LIST_ENTRIES)]
_Number = Annotated[float, Field(ge=-limits.LARGEST_NUMBER, le=limits.LARGEST_NUMBER)]
_Value = Annotated[float, Field(ge=0, le=limits.LARGEST_NUMBER)]
_BY_ITEM = Field(
    max_length=limits.SITE_KNOWN_ITEMS,
    json_schema_extra={"propertyNames": {"minLength": 1, "maxLength": limits.ID_LENGTH}},
)

LIMITS = (
    f"A catalogue holds up to {limits.SITE_ITEMS:,} items, and up to {limits.OPEN_SELECTIONS:,} "
    f"selections may wait for a click. A body may have {CONTAINERS:,} lists and objects, and "
    f"{LIST_ENTRIES:,} entries in all its lists together. `among` and `without` may each name "
    f"{limits.SITE_KNOWN_ITEMS:,} different items."
)


class _Body(BaseModel):
    """In which an unknown key is refused."""

    model_config = ConfigDict(extra="forbid")


class Question(_Body):
    """What may be shown to this visitor."""

    id: Id | None = Field(None, description="With the same id, the same selection comes back.")
    choose: int | None = Field(None, ge=1, description="Not for a site that has a region.")
    among: _Ids | None = Field(None, description="Only these, such as what is in stock.")
    without: _Ids | None = Field(None, description="Not these, such as what was seen.")


class Click(_Body):
    """The first item of a selection that was clicked, or null for none."""

    id: Id
    clicked: Id | None


class Values(_Body):
    """What each item was worth to the visitor, shown or not. A missing one is worth 0."""

    id: Id | None = None
    values: Annotated[dict[str, _Value], _BY_ITEM]


class Gradient(_Body):
    """The gradient of the visitor's reward at the selection's point."""

    id: Id | None = None
    gradient: Annotated[dict[str, _Number], _BY_ITEM]


class NewItem(_Body):
    """An item to offer."""

    id: Id
    label: Annotated[str, Field(max_length=limits.LABEL_LENGTH)] | None = None


@dataclass(frozen=True)
class Item:
    """An item of the catalogue."""

    id: str
    label: str


BODIES: dict[str, Any] = {
    "Question": Question,
    "Feedback": Click
    | Values
    | Gradient
    | Annotated[list[Click | Values | Gradient], Field(max_length=limits.FEEDBACK_AT_ONCE)],
    "NewItems": Annotated[list[Id | NewItem], Field(max_length=limits.SITE_ITEMS)],
    "ItemIds": _Ids,
}


def takes(name: str, required: bool = True) -> dict[str, Any]:
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{name}"}}}
    return {"requestBody": {"required": required, "content": content}}


async def body_of(request: Request) -> Any:
    """An empty body has no keys."""
    refuse_too_many_parts(body := await request.body())
    try:
        return json.loads(body or b"{}")
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error!s:.100}.", "body") from None
