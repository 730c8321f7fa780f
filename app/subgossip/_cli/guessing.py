"""Guessing what kind of data a file holds, for `init`. Keys are set only on clear evidence."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from subgossip_core.errors import InputError
from subgossip_experiment.schema.sections import RewardSettings
from subgossip_readers.files import suffix_of
from subgossip_readers.formats import table_format
from subgossip_readers.graphs.detect import detect
from subgossip_readers.graphs.edge_lists import looks_like_edges
from subgossip_readers.graphs.positions import find_places
from subgossip_readers.heads import Head
from subgossip_readers.matrices import is_array, read_array
from subgossip_readers.notes import Notes
from subgossip_readers.ratings import doubts
from subgossip_readers.ratings.baskets import holds_baskets, refuse_numbered_baskets
from subgossip_readers.ratings.long_columns import names_users_and_items
from subgossip_readers.ratings.wide import evidence_of_width, sample_of
from subgossip_readers.settings import RatingSettings, TableSettings
from subgossip_readers.tables.order import usual_order_columns
from subgossip_readers.tables.read import read_table
from subgossip_readers.tables.sniff import is_number
from subgossip_readers.tables.table import Table

DECISIVE = ("kind", "layout", "schedule")
_RATINGS = {"kind": "facility-location"}
_RECORDED = {"schedule": "recorded", "rounds": None}


@dataclass(frozen=True)
class Guess:
    """Values for the starter file, the reason for them, and the key that names the data file."""

    values: dict[str, Any]
    reason: str = ""  # follows the file's name
    key: str = "data"


_POSITIONS = Guess(
    {}, "holds positions, so it is the network. Name the reward's data in reward.data", "file"
)


def guess(path: Path, section: type[RatingSettings] = RewardSettings) -> Guess:
    """Guess how to use a file. Advice on layout names the keys of `section`."""
    settings = section()
    if is_array(path):
        return _of_array(read_array(path, gaps=True))
    match table_format(path, settings):
        case "or-library":
            return Guess({"kind": "coverage"}, "is read as a set cover problem, with its costs")
        case "sparse":
            return Guess(_RATINGS, "is read as a sparse table, with a row for each user")
        case None if _holds_positions(path):
            return _POSITIONS
        case None:
            return Guess({}, "is read as a graph")
    if holds_baskets(path, settings):
        reason = f"is read with {settings.prefix}layout: baskets. That is a guess, since its lines"
        reason += " differ in length and list the same names"
        return Guess({"kind": "coverage", "layout": "baskets"}, reason)
    if detect(Head.of(path, None)) is None:
        refuse_numbered_baskets(path, settings)
    table = _table(path)
    if table is not None and table.width == 2 and find_places(table, asked=False):
        return _POSITIONS
    if suffix_of(path) in (".edges", ".edgelist"):
        found = Guess({}, "is read as a list of edges")
    else:
        found = _of_table(path, _without_rounds(table), settings.prefix)
    is_record = table is not None and _round_column(table) is not None
    return replace(found, values=found.values | _RECORDED) if is_record else found


def guess_for_all(paths: list[Path]) -> Guess:
    """Guess how to use several files, which must all suggest the same reward keys."""
    first, *others = map(guess, paths)
    for path, other in zip(paths, (first, *others), strict=True):
        if other.key != "data":
            raise InputError(f"{path.name} holds positions, which are no agent's data.")
        if other.values != first.values:
            raise InputError(
                f"{paths[0].name} suggests {_keys(first)}, but {path.name} suggests "
                f"{_keys(other)}. Give files of one kind."
            )
    return first


def _keys(guessed: Guess) -> str:
    values = {"kind": "cut"} | guessed.values
    return " and ".join(f"reward.{key}: {values[key]}" for key in DECISIVE if key in values)


def _round_column(table: Table) -> int | None:
    """A column that is called round, if it numbers the rounds."""
    columns = usual_order_columns(table, "round")
    if len(columns) != 1 or table.width < 3:
        return None
    cells = table.text(columns[0]).drop_nulls().head(200)
    return columns[0] if 2 * sum(map(is_number, cells)) > len(cells) else None


def _without_rounds(table: Table | None) -> Table | None:
    """Return the table without its column of rounds, which says nothing about the kind of data."""
    if table is None or (column := _round_column(table)) is None:
        return table
    kept = [place for place in range(table.width) if place != column]
    return replace(table, frame=table.frame[:, kept], header=[*map(table.title, kept)])


def _of_array(array: Any) -> Guess:
    if array.ndim == 3:
        return Guess({"kind": "linear", "rounds": len(array), "agents": array.shape[1]})
    is_square = array.ndim == 2 and len(array) == array.shape[1]
    if is_square and np.array_equal(array, array.T) and not array.diagonal().any():
        return Guess({}, "is symmetric with an empty diagonal, so it is read as a graph")
    return Guess(_RATINGS, "is read with a row for each user and a column for each item")


def _table(path: Path, wide: bool = False) -> Table | None:
    """Read the file as a table, or return None. Building the experiment reports the error later."""
    try:
        return read_table(path, TableSettings(), Notes(), wide)
    except InputError:
        return None


def _holds_positions(path: Path) -> bool:
    if found := detect(Head.of(path, None)):
        return found.format == "tsplib"
    table = _table(path)
    return table is not None and find_places(table, asked=False) is not None


def _of_table(path: Path, table: Table | None, prefix: str) -> Guess:
    """Guess whether a table holds edges, ratings in long layout or ratings in wide layout."""
    if table is not None and looks_like_edges(table):
        return Guess({}, "is read as a list of edges, as its header says")
    if table is not None and (table.usual("item") is not None or names_users_and_items(table)):
        pairs = table.width == 2 and table.usual("value") is None
        return Guess({"kind": "coverage"} if pairs else _RATINGS)
    if table is not None and (evidence := _evidence_of_edges(table)):
        return Guess({}, f"is read as a list of edges, since {evidence}. That is a guess")
    if table is None or table.width > 3 or table.frame.to_series(1 % table.width).has_nulls():
        wide = _without_rounds(_table(path, wide=True))
        if wide is not None and (evidence := evidence_of_width(wide)):
            reason = f"is read with {prefix}layout: wide, since {evidence}"
            return Guess(_RATINGS | {"layout": "wide"}, reason)
    if table is not None and table.width in (3, 4) and not table.header:
        reason = "is read as (user, item, value). If its rows are edges, set reward.kind to cut"
        return Guess(_RATINGS, reason)
    return Guess(_RATINGS)


def _evidence_of_edges(table: Table) -> str | None:
    """What suggests that the rows are edges, where the header does not say so."""
    if table.usual("source") is not None:
        return "it has a column of sources"
    if table.width == 2:
        return "it has two columns"
    if table.comments.startswith("%"):
        return "it begins with % comments, as KONECT's do"
    if table.width < 3:
        return None
    # Names that stand in both columns are nodes. Numbers in both may be users and items.
    shared = set(table.text(0).drop_nulls()) & set(table.text(1).drop_nulls())
    if any(not is_number(name) for name in shared):
        return "the same names stand in its first two columns"
    third = sample_of(table).text(2).cast(float, strict=False).to_numpy()
    if shared and table.width == 3 and table.usual("user") is None and doubts.are_times(third):
        return "it holds pairs of the same ids, and times"
    return None
