"""Which reader a reward's data needs: by `reward.format`, or else by its content."""

import re
from pathlib import Path
from typing import Any

from subgossip_core.data.files import refuse_failed_download
from subgossip_core.data.graphs.detect import Head
from subgossip_core.data.graphs.read import GRAPH_FORMATS, is_graph
from subgossip_core.data.ratings.set_cover import is_set_cover
from subgossip_core.data.ratings.sparse_tables import is_matrix_market, is_npz, is_oblong
from subgossip_core.data.settings import RatingSettings
from subgossip_core.errors import InputError, suggest

TABLE_FORMATS = ("table", "or-library")
_LIST_OF_OBJECTS = re.compile(r'"([^"]*)"\s*:\s*\[\s*\{')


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
    if given is None and is_json_table(data, settings.encoding):
        return "table"
    return None if is_graph(data, settings) else "table"


def is_json_table(data: Any, encoding: str | None = None) -> bool:
    """Whether a file begins as JSON that is no graph of nodes and links."""
    text = Head.of(data, encoding).text.lstrip() if isinstance(data, Path) else ""
    if not text.startswith(("{", "[")):
        return False
    from subgossip_core.data.tables.json_tables import is_json, is_json_lines

    if text.startswith("[") or is_json_lines(text.encode()):
        return is_json(text.encode())
    if re.search(r'"nodes"\s*:\s*[\[{]|"(links|edges)"\s*:\s*\[\s*\[', text):
        return False
    first_list = _LIST_OF_OBJECTS.search(text)
    has_links = first_list and first_list[1] in ("links", "edges")
    return is_json(text.encode()) and not (has_links and re.search('"(source|from)"', text))


def refuse_as_graph(data: Any, settings: RatingSettings, kind: str) -> None:
    """Refuse what can only be a table, for a reward that needs a graph."""
    if settings.format in TABLE_FORMATS:
        seen = f"reward.format is {settings.format}"
    elif settings.format is None and is_set_cover(data):
        seen = f"{data.name} is an OR-Library set cover file"
    else:
        return
    raise InputError(
        f"{seen}, but {kind} needs a graph. Set reward.kind to coverage or "
        "facility-location, or set reward.format to a graph's, such as edge-list."
    )
