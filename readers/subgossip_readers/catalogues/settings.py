"""The keys that say how a catalogue is written. What is left unset is detected."""

from typing import Annotated

from pydantic import Field

from subgossip_readers.fields import Name, Section


class CatalogueColumns(Section):
    """The columns of ids and labels, each by its name or by its position counted from 1."""

    item: Name | None = None
    label: Name | None = None


class CatalogueSettings(Section):
    """How a catalogue is written."""

    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1)] | None = None
    header: bool | None = None
    sheet: str | None = None
    columns: CatalogueColumns = CatalogueColumns()
