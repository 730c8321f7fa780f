"""Telling a log of orders, visits or ratings from a catalogue, whose ids may repeat too."""

from subgossip_readers.catalogues import columns, headings
from subgossip_readers.tables import names
from subgossip_readers.tables.table import Table


def sign_of_a_log(table: Table, item: int, is_named: bool, label: int | None) -> str | None:
    """Return why the table looks like a log, or None. `is_named` says a header names the ids."""
    plain, repeats = columns.plain_columns(table), columns.distinct_share(table, item) < 1
    if table.header and table.width > 1:
        if sign := _sign_in_the_header(table, plain, item, label):
            return sign
        if repeats and names.is_of("user", table.title(item)):
            return f"{table.title(item)} repeats"
    if table.width > 1 and not is_named and repeats:
        ids = table.text(item)
        if table.holds_times(item) and not columns.is_numeric(table, item):
            return f"{table.title(item)} holds times"
        others = [label] if label is not None else [place for place in plain if place != item]
        for place in others[:1]:
            differing = len(columns.conflicting_ids(ids, table.text(place)))
            if differing > max(1, ids.n_unique() / 5):
                return f"{table.title(item)} repeats, with other values in {table.title(place)}"
    return None


def _sign_in_the_header(table: Table, plain: list[int], item: int, label: int | None) -> str | None:
    first = next((place for place in plain if table.title(place)), 0)
    goods = [
        place
        for place in columns.named_id_columns(table)
        if headings.letters(table.title(place)) not in ("id", "key", "code")
    ][:1] or ([] if label is None else [label])
    repeated = any(columns.distinct_share(table, place) < 1 for place in goods)
    times = [place for place in plain if names.is_time(table.title(place))]
    has_amounts = any(headings.is_amount(table.title(place)) for place in plain)
    if not columns.is_numeric(table, first) and table.holds_times(first):
        times.append(first)
    is_timed = first in times or (bool(times) and has_amounts)
    for place in plain:
        title = table.title(place)
        if headings.is_order(title) and (place != item or has_amounts):
            return f"it has the column {title}"
        # A catalogue's own order, card or member is an attribute, and its user is the seller.
        is_attribute = place != first and headings.letters(title) in ("order", "card", "member")
        if not headings.is_actor(title) or is_attribute:
            continue
        if place == item:
            is_log = repeated or columns.distinct_share(table, item) < 1 or label is None
        elif label is not None and columns.distinct_share(table, item) == 1:
            is_log = columns.distinct_share(table, label) < 0.5 if label in goods else repeated
        else:
            is_log = repeated or place == first or has_amounts or is_timed
        if is_log:
            return f"it has the column {title}"
    if is_timed and label is None and (repeated or item in times):
        return f"its rows have times in {table.title(times[0])}"
    return None
