"""Choosing the reader for a file of ratings or a graph, by `format` or else by its content."""

from pathlib import Path
from typing import Any

from subgossip_core.errors import InputError, suggest
from subgossip_readers.files import refuse_failed_download
from subgossip_readers.graphs.detect import is_json_table
from subgossip_readers.graphs.read import GRAPH_FORMATS, is_graph
from subgossip_readers.heads import Head
from subgossip_readers.ratings.set_cover import is_set_cover
from subgossip_readers.ratings.sparse_tables import is_matrix_market, is_npz, is_oblong
from subgossip_readers.settings import RatingSettings

TABLE_FORMATS = ("table", "or-library")


def check_format(settings: RatingSettings) -> None:
    """Refuse a format that is neither a table's nor a graph's."""
    known = (*TABLE_FORMATS, *GRAPH_FORMATS)
    if settings.format is not None and settings.format not in known:
        raise InputError(
            f"there is no format {settings.format}. {suggest(settings.format, known)}", "format"
        )


def table_format(data: Any, settings: RatingSettings) -> str | None:
    """Return the form for `read_cells`: table, sparse or or-library. Return None for a graph."""
    given, is_file = settings.format, isinstance(data, Path)
    if is_file:
        refuse_failed_download(data)
    if given == "or-library":
        if not is_file:
            raise InputError(
                f"{settings.prefix}format is or-library, but the data is no file. Remove it."
            )
        return given
    described = settings.layout is not None or any(name for _, name in settings.columns)
    if is_npz(data) and given in (None, "table"):
        return "sparse" if given or described or not is_graph(data, settings) else None
    if is_matrix_market(data) and given in (None, "table", "matrix-market"):
        return "sparse" if given == "table" or described or is_oblong(data) else None
    if given is None and not described and is_set_cover(data):
        return "or-library"
    if given is None and is_file and is_json_table(Head.of(data, settings.encoding)):
        return "table"
    return None if is_graph(data, settings) else "table"


def refuse_as_graph(data: Any, settings: RatingSettings, kind: str) -> None:
    """Refuse data that can only be a table, since `kind`, the name of its use, needs a graph."""
    if settings.format in TABLE_FORMATS:
        seen, key = f"{settings.prefix}format is {settings.format}", "format"
    elif settings.layout == "baskets":
        seen, key = f"{settings.prefix}layout is baskets", "layout"
    elif settings.format is None and is_set_cover(data):
        seen, key = f"{data.name} is an OR-Library set cover file", ""
    else:
        return
    advice = settings.advice.graph_is_needed + (key and f" Or remove {settings.prefix}{key}.")
    raise InputError(f"{seen}, but {kind} needs a graph.{advice}")
