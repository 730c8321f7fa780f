"""The keys that say how a file is written. What is left unset is detected."""

from typing import Annotated, Literal

from pydantic import Field

from subgossip_core.errors import InputError
from subgossip_readers.fields import Folded, Name, Number, Section, Word


class Columns(Section):
    """Each is a column's name, or its position counted from 1."""

    user: Name | None = None
    item: Name | None = None
    value: Name | None = None
    source: Name | None = None
    target: Name | None = None
    weight: Name | None = None


class RewardColumns(Columns):
    """A table of ratings may also have columns that are neither users nor items."""

    round: Name | None = None
    time: Name | None = None
    skip: list[Name] | Name | None = None

    @property
    def skipped(self) -> list[int | str]:
        """`skip`, which may be one column, as a list."""
        if self.skip is None:
            return []
        return self.skip if isinstance(self.skip, list) else [self.skip]


class TableSettings(Section):
    """How a table is written. What is left unset is detected."""

    format: Word | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    header: bool | None = None
    sheet: str | None = None
    columns: Columns = Columns()

    @property
    def is_recorded(self) -> bool:
        """Whether the rows are to be played in their own order, so that it must be read too."""
        return False


class RatingSettings(TableSettings):
    """How a table of ratings is written."""

    layout: Annotated[Literal["long", "wide", "baskets"], Folded] | None = None
    columns: RewardColumns = RewardColumns()
    missing: Number | str | None = None
    negative: Annotated[Literal["shift", "zero"], Folded] | None = None
    dates: Annotated[Literal["day-first", "month-first"], Folded] | None = None


def refuse_order_columns(settings: TableSettings, name: str) -> None:
    """Refuse to name the rounds or times of data that has no columns."""
    for role in ("round", "time"):
        if getattr(settings.columns, role, None) is not None:
            raise InputError(
                f"reward.columns.{role} is set, but {name} has no such column. Remove it, or give "
                "a table with a row for each rating or edge."
            )
