"""Which reader a reward's data needs: by `reward.format`, or else by its content."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from subgossip_core.errors import InputError, suggest
from subgossip_readers.files import refuse_failed_download
from subgossip_readers.graphs.detect import Head, detect
from subgossip_readers.graphs.read import GRAPH_FORMATS, is_graph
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
    """`table`, `sparse` or `or-library`, for `read_cells`. None if the data is a graph."""
    given = settings.format
    if isinstance(data, Path):
        refuse_failed_download(data)
    if given == "or-library":
        if not isinstance(data, Path):
            raise InputError("reward.format is or-library, but the data is no file. Remove it.")
        return given
    described = settings.layout is not None or any(name for _, name in settings.columns)
    if is_npz(data) and given in (None, "table"):
        return "sparse" if given or described or not is_graph(data, settings) else None
    if is_matrix_market(data) and given in (None, "table", "matrix-market"):
        return "sparse" if given == "table" or described or is_oblong(data) else None
    if given is None and not described and is_set_cover(data):
        return "or-library"
    if given is None and _is_json_table(data, settings.encoding):
        return "table"
    return None if is_graph(data, settings) else "table"


def _is_json_table(data: Any, encoding: str | None) -> bool:
    """Whether a file begins as JSON that is no graph, after any comments or Markdown fence."""
    if not isinstance(data, Path):
        return False
    head = Head.of(data, encoding)
    text = re.sub(r"\A(?:\s*+(?:```|//|#)[^\n]*+)*+\s*+", "", head.text)
    return text.startswith(("{", "[")) and detect(replace(head, text=text), by_shape=False) is None


def refuse_as_graph(data: Any, settings: RatingSettings, kind: str) -> None:
    """Refuse what can only be a table, for a reward that needs a graph."""
    if settings.format in TABLE_FORMATS:
        seen, other = f"reward.format is {settings.format}", ", or remove reward.format"
    elif settings.layout == "baskets":
        seen, other = "reward.layout is baskets", ", or remove reward.layout"
    elif settings.format is None and is_set_cover(data):
        seen, other = f"{data.name} is an OR-Library set cover file", ""
    else:
        return
    raise InputError(
        f"{seen}, but {kind} needs a graph. Set reward.kind to coverage or "
        f"facility-location{other}."
    )
