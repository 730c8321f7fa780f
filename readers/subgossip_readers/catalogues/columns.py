"""Which of a catalogue's columns holds the ids, and which the labels."""

import polars as pl

from subgossip_core.errors import listing
from subgossip_readers.catalogues import headings
from subgossip_readers.tables.table import Table

_LONGEST_DESCRIPTION = 200  # of one that can serve as a label


def plain_columns(table: Table) -> list[int]:
    """Return the columns that are not empty and hold single values, not lists or records."""
    return [
        place
        for place, cells in enumerate(table.frame)
        if not cells.dtype.is_nested() and cells.null_count() < len(cells)
    ]


def seen_columns(table: Table) -> str:
    """List the columns as text, for a message that asks the user to choose one."""
    if table.header:
        return listing((title for title in table.header if title), 12)
    return f"1 to {table.width}"


def is_numeric(table: Table, column: int) -> bool:
    return table.holds_numbers(column, sample=50)


def distinct_share(table: Table, column: int) -> float:
    """Return the fraction of the column's filled cells that are distinct."""
    cells = table.text(column).drop_nulls()
    return cells.n_unique() / max(1, len(cells))


def named_id_columns(table: Table) -> list[int]:
    """The columns whose names say that they hold ids of items, the likeliest first."""
    places = plain_columns(table) if table.header else []
    ranks = ((headings.id_rank(table.title(place)), place) for place in places)
    return [place for _, place in sorted(pair for pair in ranks if pair[0] is not None)]


def find_id_column(table: Table) -> tuple[int, bool]:
    """Return the column of ids, and whether its header identifies it as such."""
    plain = plain_columns(table)
    named = [
        place
        for place in named_id_columns(table)
        if place == 0
        or headings.is_surely_an_id(table.title(place))
        or distinct_share(table, place) > 0.9
    ]
    first = plain[0] if plain else 0
    if named and all(headings.is_another_code(table.title(place)) for place in named):
        is_name = headings.label_rank(table.title(first)) is not None
        if is_name and distinct_share(table, first) == 1:
            return first, False
    if named:
        full = [place for place in named if not table.frame.to_series(place).has_nulls()]
        return (full or named)[0], True
    if table.header and distinct_share(table, first) < 1:
        keys = [place for place in plain if headings.ends_as_an_id(table.title(place))]
        titles = [place for place in plain if headings.label_rank(table.title(place)) is not None]
        for place in (*keys, *titles):
            cells = table.text(place)
            if not (cells.has_nulls() or cells.is_duplicated().any() or first in keys):
                return place, False
    return first, bool(table.header) and headings.ends_as_an_id(table.title(first))


def find_label_column(table: Table, item: int) -> tuple[int | None, bool]:
    """Return the column of labels or None, and whether a header identifies it as such."""
    plain = plain_columns(table)
    others = [place for place in plain if place != item]
    ranks = {place: headings.label_rank(table.title(place)) for place in plain if table.header}
    if named := [place for place in others if ranks.get(place) is not None]:
        return min(named, key=lambda place: ranks[place] or 0), True
    if ranks.get(item) is not None:
        return None, True
    texts = [place for place in others if not is_numeric(table, place)]
    if not table.header:
        return next((place for place in texts if not table.holds_times(place)), None), False
    likely = [
        place
        for place in texts
        if headings.could_be_a_label(table.title(place))
        if (table.text(place).str.len_chars() <= _LONGEST_DESCRIPTION).all()
    ]
    likely.sort(key=lambda place: "desc" in table.title(place).casefold())
    if not likely and table.width == 2:
        likely = [place for place in texts if not table.holds_times(place)]
    return next(iter(likely), None), False


def conflicting_ids(ids: pl.Series, cells: pl.Series) -> pl.Series:
    """The ids whose rows have different values in `cells`. An empty cell differs from nothing."""
    pairs = pl.DataFrame({"id": ids, "cell": cells}).drop_nulls().unique(maintain_order=True)
    return pairs["id"].filter(pairs["id"].is_duplicated()).unique(maintain_order=True)
