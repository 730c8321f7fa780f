"""Finding where a catalogue's items begin, below any title and header."""

import re
from dataclasses import dataclass

from subgossip_readers.catalogues import headings
from subgossip_readers.tables.sniff import Row, first_row, is_comment, is_number, usual_width

_TITLE_ROWS = 10
_ENOUGH_ROWS = 4  # so many ids of one pattern show that a cell of another pattern is not an id
_LIST_TITLE_ROWS = 3


@dataclass(frozen=True)
class Start:
    """The index of the header or of the first item, and a warning if that is only a guess."""

    place: int
    has_header: bool
    doubt: str | None = None


def find_start(rows: list[Row], header: bool | None) -> Start:
    """Find the header or the first item. `header` is the user's setting, or None to detect it."""
    filled = [place for place, row in enumerate(rows) if any(row) and not is_comment(row[0])]
    if not filled:
        return Start(0, False)
    if usual_width(rows) == 1:
        return _start_of_list({place: rows[place][0] for place in filled}, header)
    place = first_row(rows)
    if header is False:
        return Start(place, False)
    for candidate in filled[:_TITLE_ROWS]:
        row = rows[candidate]
        is_full = len(row) >= usual_width(rows) - 1 and not any(map(is_number, row[:2]))
        is_sure = candidate <= place or any(map(headings.is_never_an_item, row))
        if is_full and is_sure and sum(map(headings.is_heading, row)) >= 2:
            return Start(candidate, True)
    if header:
        return Start(place, True)
    first, below = rows[place], [rows[other] for other in filled if other > place]
    ids = [row[0] for row in below if row[0]]
    is_like_ids = re.search(r"\d", first[0]) and _pattern(first[0]) in map(_pattern, ids)
    if is_number(first[0]) or is_like_ids:
        return Start(place, False)
    if any(map(headings.is_never_an_item, first)) or _stands_above_numbers(first, below):
        return Start(place, True)
    if any(headings.label_rank(cell) is not None for cell in first):
        return Start(place, True)
    if any(map(is_number, first)):
        return Start(place, False)
    if any(map(headings.is_heading, first)) or _differs_from_ids(first[0], ids):
        return Start(place, True, _taken_for_a_header(", ".join(first)))
    return Start(place, False)


def _start_of_list(cells: dict[int, str], header: bool | None) -> Start:
    """Find the start of a one-column table. `cells` maps row indices to the filled cells."""
    places, words = list(cells), list(cells.values())
    if header is False:
        return Start(places[0], False)
    for index, place in enumerate(places[:_TITLE_ROWS]):
        is_set_off = place - 1 not in cells and index <= _LIST_TITLE_ROWS  # or is the first
        is_set_off |= all((" " in word) == (at < index) for at, word in enumerate(words))
        is_named = headings.label_rank(cells[place]) is not None
        if headings.is_never_an_item(cells[place]) or (is_named and is_set_off):
            return Start(place, True)
    gaps = [index for index in range(1, len(places)) if places[index] - 1 not in cells]
    above, doubt = 0, None
    if len(gaps) == 1 and gaps[0] <= min(_LIST_TITLE_ROWS, len(words) - gaps[0] - 1):
        has_spaces = [" " in word or word.endswith(":") for word in words]
        is_title = has_spaces[0] and not any(has_spaces[gaps[0] :])
        if header or is_title or headings.is_heading(words[gaps[0]]):
            above = gaps[0]
            doubt = f"{words[0]!r:.60} is taken for a title. If it is an item, set header to false."
        else:
            doubt = f"{words[0]!r:.60} is taken for an item. If it is a title, remove it."
    first, ids = words[above], words[above + 1 :]
    if header:
        return Start(places[above], True)
    is_word = not is_number(first)
    if is_word and len(ids) > 1 and all(map(is_number, ids)):
        return Start(places[above], True, doubt if above else None)
    if is_word and (headings.is_heading(first) or _differs_from_ids(first, ids)):
        return Start(places[above], True, _taken_for_a_header(first))
    return Start(places[above], False, doubt)


def _taken_for_a_header(text: str) -> str:
    return f"{text[:60]} is taken for a header. If it is an item, set header to false."


def _stands_above_numbers(first: Row, below: list[Row]) -> bool:
    """Whether a row of words has a column of numbers below it."""
    if any(map(is_number, first)):
        return False
    for place, title in enumerate(first):
        cells = [row[place] for row in below if place < len(row) and row[place]]
        is_word = title.casefold() not in ("", "n/a", "na", "null", "none", "-", "?")
        if is_word and len(cells) > 1 and all(map(is_number, cells)):
            return True
    return False


def _pattern(cell: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell))


def _differs_from_ids(cell: str, ids: list[str]) -> bool:
    """Whether a cell without digits stands above codes such as K1, K2 and K3."""
    if len(ids) < _ENOUGH_ROWS or re.search(r"\d", cell):
        return False
    return all(re.search(r"\d", id) and " " not in id for id in ids)
