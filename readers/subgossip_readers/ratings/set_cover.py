"""Set cover problems as OR-Library publishes them: element by element (scp), or set by set (rail).

Both begin with the numbers of elements and of sets. An scp file goes on with every set's cost, and
then for each element a count and the sets that cover it. A rail file gives for each set its cost,
a count and the elements that it covers.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError
from subgossip_readers.cells import Cells
from subgossip_readers.files import head_of, read_bytes, to_utf8
from subgossip_readers.notes import Notes

_MOST_BYTES = 256 << 20
_HEAD_BYTES = 1 << 20
_ENOUGH_LISTS = 3  # so many lists in the right shape are no accident
_NOT_A_NUMBER = re.compile(rb"[^\d\s.]|\.(?:\d*\.|(?<!\d\.))")

Lines = list[list[bytes]]
Form = Callable[[Floats, int, int], Cells]


def is_set_cover(data: Any) -> bool:
    """Whether the content is a set cover problem, or plainly begins as one and is damaged."""
    lines = _first_lines(data) if isinstance(data, Path) else []
    # Edge lists and ratings may begin with two counts too, but their rows are short and even.
    widths = {len(line) for line in lines[1:-1] or lines[1:]}
    if len(lines) < 3 or len(lines[0]) != 2 or widths in ({2}, {3}):
        return False
    if not all(word.isdigit() and len(word) < 16 for word in lines[0]):
        return False
    if _form_of(lines) is not None or _costs_listed(lines) is not None:
        return True
    try:
        read_set_cover(data, Notes())
    except InputError:
        return False
    return True


def read_set_cover(path: Path, notes: Notes, prefix: str = "") -> Cells:
    """Read elements as users and sets as items with costs, and check the declared counts."""
    content, _ = to_utf8(read_bytes(path, _MOST_BYTES), path.name)
    if stray := _NOT_A_NUMBER.search(content):
        line = content.count(b"\n", 0, stray.start()) + 1
        raise InputError(
            f"{path.name}, line {line}: an OR-Library set cover file holds only numbers, none of "
            f"them negative. Correct it, or set {prefix}format to table."
        )
    numbers = np.fromstring(content, sep=" ") if content.strip() else np.zeros(0)
    if len(numbers) < 2 or not all(count >= 1 and count.is_integer() for count in numbers[:2]):
        raise InputError(
            f"{path.name} does not begin with its numbers of elements and of sets. Add them."
        )
    elements, sets = int(numbers[0]), int(numbers[1])
    lines = _first_lines(path)
    plain = _form_of(lines)
    complaints: list[object] = []
    forms = [plain] if plain else [_by_element, _by_set]
    if (costs := _costs_listed(lines)) not in (None, sets):
        complaints.append(f"it lists {costs:,} costs")
    for form in forms:
        try:
            cells = form(numbers[2:], elements, sets)
        except InputError as error:
            complaints.append(error)
            continue
        notes.lines.append(
            f"{path.name}: OR-Library set cover, {elements:,} elements and {sets:,} sets"
        )
        notes.count(elements - len(np.unique(cells.users)), "elements dropped, as in no set")
        return cells
    raise InputError(
        f"{path.name} declares {elements:,} elements and {sets:,} sets, as an OR-Library set cover "
        f"file does, but {complaints[0]}. It is damaged, so fetch it again. If it is a table "
        f"instead, set {prefix}format to table."
    )


def _first_lines(path: Path) -> Lines:
    """The words of the first lines that hold any."""
    head = head_of(path, _HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
    if not re.match(rb"\s*\d+[ \t]+\d+[ \t]*[\r\n]", head):
        return []
    return [words for line in head.splitlines() if (words := line.split())]


def _form_of(lines: Lines) -> Form | None:
    """Return the parser (scp or rail) that the first lines' layout indicates, or None."""
    if len(lines) < 3 or len(lines[0][1]) > 15:
        return None
    sample = lines[1:-1][:50]
    if len(sample) > _ENOUGH_LISTS and all(
        len(line) > 2 and line[1] == b"%d" % (len(line) - 2) for line in sample
    ):
        return _by_set
    # Where each line begins, counted in numbers, tells whether counts stand on lines of their own.
    alone = _lone_numbers(lines)
    place = int(lines[0][1])
    for _ in range(_ENOUGH_LISTS):
        count = alone.get(place, b"")
        if not (count.isdigit() and len(count) < 16 and int(count) > 1):
            return None
        place += 1 + int(count)
    return _by_element


def _lone_numbers(lines: Lines) -> dict[int, bytes]:
    """The numbers that stand alone on a line, by their places after the first line."""
    starts = np.cumsum([0, *map(len, lines[1:])]).tolist()
    return {at: line[0] for at, line in zip(starts, lines[1:], strict=False) if len(line) == 1}


def _costs_listed(lines: Lines) -> int | None:
    """How many numbers stand before the elements' lists, if the lines plainly show such lists.

    A count stands alone on its line, and so may the last cost. The declared number is tried first.
    """
    alone = _lone_numbers(lines)
    for first in sorted(list(alone)[:2], key=lambda place: b"%d" % place != lines[0][1]):
        place, lists = first, 0
        while (count := alone.get(place, b"")).isdigit() and len(count) < 16:
            place, lists = place + 1 + int(count), lists + (int(count) > 1)
        if first and lists > _ENOUGH_LISTS:
            return first
    return None


def _by_element(numbers: Floats, elements: int, sets: int) -> Cells:
    if len(numbers) < sets:
        raise InputError(f"it ends after {len(numbers):,} costs")
    _, owners, members = _lists(numbers[sets:], elements, 0, "element")
    return _cells(owners, _places(members, owners, sets, "element", "set"), numbers[:sets].copy())


def _by_set(numbers: Floats, elements: int, sets: int) -> Cells:
    starts, owners, members = _lists(numbers, sets, 1, "set")
    return _cells(_places(members, owners, elements, "set", "element"), owners, numbers[starts])


def _lists(numbers: Floats, lists: int, lead: int, noun: str) -> tuple[Indices, Indices, Floats]:
    """Split into lists, each of `lead` numbers, a count and that many members.

    Returns where each list starts, the list of each member, and the members.
    """
    starts, lengths, place = [], [], 0
    for done in range(lists):
        length = numbers.item(place + lead) if place + lead < len(numbers) else 0.0
        if place + lead + length >= len(numbers):
            raise InputError(f"it ends before the list of {noun} {done + 1:,} does")
        if not length.is_integer():
            raise InputError(f"the count of {noun} {done + 1:,} is {length:g}")
        starts.append(place)
        lengths.append(int(length))
        place += lead + 1 + int(length)
    if place < len(numbers):
        raise InputError(f"{len(numbers) - place:,} more numbers follow the last {noun}")
    is_member = np.ones(len(numbers), dtype=bool)
    is_member[np.add.outer(starts, np.arange(lead + 1))] = False
    return np.array(starts), np.repeat(np.arange(lists), lengths), numbers[is_member]


def _places(members: Floats, owners: Indices, most: int, owner: str, member: str) -> Indices:
    """Check that the members are integers from 1 to `most`, and return them as indices from 0."""
    wrong = np.flatnonzero(members != np.floor(members).clip(1, min(most, 2**53)))
    if wrong.size:
        raise InputError(f"{owner} {owners[wrong[0]] + 1:,} names {member} {members[wrong[0]]:g}")
    return members.astype(np.int64) - 1


def _cells(elements: Indices, sets: Indices, costs: Floats) -> Cells:
    ids = [str(place + 1) for place in range(len(costs))]
    users = np.unique(elements, return_inverse=True)[1]
    return Cells(ids, users, sets, np.ones(len(sets)), costs=costs)
