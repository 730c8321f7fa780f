"""The types of value that keys in a settings file can have."""

import unicodedata
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from subgossip_core import limits


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def _folded(value: Any) -> Any:
    # A plug-in's class is named with a colon, and keeps its case.
    return value.strip().lower() if isinstance(value, str) and ":" not in value else value


def _one_line(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = " ".join(value.split())
    if len(text) > limits.NAME_LENGTH:
        raise ValueError(f"it may have at most {limits.NAME_LENGTH} characters. Shorten it")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError("it holds a control character. Remove that")
    return text or None


Numeric = BeforeValidator(_not_boolean)
Folded = BeforeValidator(_folded)
Word = Annotated[str, Folded]
Count = Annotated[int, Field(ge=1, le=2**40), Numeric]
Number = Annotated[float, Numeric]
Positive = Annotated[float, Field(gt=0, le=1e15), Numeric]
NonNegative = Annotated[float, Field(ge=0, le=1e15), Numeric]
Fraction = Annotated[float, Field(ge=0, le=1), Numeric]
Name = Annotated[int, Numeric] | str  # an item, agent or column, by name or by position
RunName = Annotated[str | None, BeforeValidator(_one_line)]  # a blank one is none


class Section(BaseModel):
    """Frozen settings, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
