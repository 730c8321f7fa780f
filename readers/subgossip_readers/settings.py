"""The keys that say how a file is written. What is left unset is detected."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from subgossip_core.errors import InputError
from subgossip_readers.fields import Folded, Name, Number, Section, Word


class Columns(Section):
    """The column for each role, given by its name or by its position counted from 1."""

    user: Name | None = None
    item: Name | None = None
    value: Name | None = None
    source: Name | None = None
    target: Name | None = None
    weight: Name | None = None


class RatingColumns(Columns):
    """The columns of a table of ratings, which may also have rounds, times and columns to skip."""

    round: Name | None = None
    time: Name | None = None
    skip: list[Name] | Name | None = None

    @property
    def skipped(self) -> list[int | str]:
        """The columns in `skip` as a list, even if only one was given."""
        if self.skip is None:
            return []
        return self.skip if isinstance(self.skip, list) else [self.skip]


@dataclass(frozen=True)
class Advice:
    """Sentences that the caller adds to a reader's messages, to offer other uses of a file.

    Each field is named for the case in which it is shown, and its text begins with a space.
    """

    rows_may_be_edges: str = ""
    lines_may_be_neighbours: str = ""
    ratings_read_as_edges: str = ""
    positions_read_as_weighted_graph: str = ""
    too_many_links: str = ""
    matrix_is_not_square: str = ""
    hypergraph: str = ""
    graph_is_needed: str = ""


class TableSettings(Section):
    """How a table is written. What is left unset is detected.

    A subclass sets `prefix` to the section that holds these keys in the user's file, with a final
    dot, so that messages can name a key in full. It may also set `advice`.
    """

    prefix: ClassVar[str] = ""
    advice: ClassVar[Advice] = Advice()

    format: Word | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    header: bool | None = None
    sheet: str | None = None
    columns: Columns = Columns()

    @property
    def names_columns(self) -> bool:
        """Whether the user has set any key in `columns`."""
        return any(name is not None for _, name in self.columns)

    @property
    def is_recorded(self) -> bool:
        """Whether the rows are replayed in the order in which they happened, which must then be
        read.
        """
        return False


class RatingSettings(TableSettings):
    """How a table of ratings is written."""

    layout: Annotated[Literal["long", "wide", "baskets"], Folded] | None = None
    columns: RatingColumns = RatingColumns()
    missing: Number | str | None = None
    negative: Annotated[Literal["shift", "zero"], Folded] | None = None
    dates: Annotated[Literal["day-first", "month-first"], Folded] | None = None


def refuse_order_columns(settings: TableSettings, name: str) -> None:
    """Refuse `columns.round` and `columns.time` for data that has no columns."""
    for role in ("round", "time"):
        if getattr(settings.columns, role, None) is not None:
            raise InputError(
                f"{settings.prefix}columns.{role} is set, but {name} has no such column. Remove "
                "it, or give a table with a row for each rating or edge."
            )
