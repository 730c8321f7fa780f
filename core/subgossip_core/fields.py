"""The kinds of value that an experiment's keys take."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def _folded(value: Any) -> Any:
    # A plug-in's class is named with a colon, and keeps its case.
    return value.strip().lower() if isinstance(value, str) and ":" not in value else value


Numeric = BeforeValidator(_not_boolean)
Folded = BeforeValidator(_folded)
Word = Annotated[str, Folded]
Count = Annotated[int, Field(ge=1, le=2**40), Numeric]
Number = Annotated[float, Numeric]
Positive = Annotated[float, Field(gt=0, le=1e15), Numeric]
NonNegative = Annotated[float, Field(ge=0, le=1e15), Numeric]
Fraction = Annotated[float, Field(ge=0, le=1), Numeric]
Name = Annotated[int, Numeric] | str  # an item, agent or column, by name or by position


class Section(BaseModel):
    """Frozen settings, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
