"""What an application asks and tells, checked for its form, and what it gets back."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from subgossip_core import limits
from subgossip_core.errors import InputError, suggest
from subgossip_site.config.items import id_of, listed, number_of
from subgossip_site.learning.memory import Kind

_TOLD_AS = {"clicks": "clicked", "values": "values", "gradient": "gradient"}


@dataclass(frozen=True)
class Selection:
    """The `items` to show, in order, and the `id` for feedback on them.

    With `feedback: gradient`, `point` has the chance of each item, at which to differentiate.
    """

    id: str
    items: list[str]
    point: dict[str, float] | None = None


@dataclass(frozen=True)
class Receipt:
    """How many pieces of feedback were `new`, and how many had `repeated` an id."""

    new: int
    repeated: int


@dataclass(frozen=True)
class Question:
    """A request for a selection."""

    id: str | None = None
    choose: int | None = None
    among: list[str] | None = None
    without: list[str] | None = None


@dataclass(frozen=True)
class Feedback:
    """What happened at a visit: the item `clicked`, or `numbers`: values or a gradient."""

    id: str | None
    clicked: str | None = None
    numbers: dict[str, float] | None = None


def _keys_of(given: Any, what: str, known: tuple[str, ...]) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} is {given!r:.60}, but it should hold keys and values.", "body")
    for key in given:
        if key not in known:
            name = str(key)[:60]
            raise InputError(f"{name} is not a key of {what}. {suggest(name, known)}", name)
    return given


def _id(given: Mapping[str, Any], key: str) -> str | None:
    return None if given.get(key) is None else id_of(given[key], key)


def _ids(given: Mapping[str, Any], key: str) -> list[str] | None:
    return None if given.get(key) is None else ids_of(given[key], key)


def ids_of(given: Any, key: str) -> list[str]:
    ids = listed(given, key)
    if len(ids) > limits.SITE_KNOWN_ITEMS:
        with suppress(TypeError):  # an entry that cannot be hashed is not an id either
            ids = list(dict.fromkeys(ids))
        _refuse_too_many_items(len(ids), key)
    return [id_of(id, key) for id in ids]


def _refuse_too_many_items(count: int, key: str) -> None:
    if count > limits.SITE_KNOWN_ITEMS:
        found = f"{key} names {count:,} items, and the limit is {limits.SITE_KNOWN_ITEMS:,}."
        raise InputError(f"{found} Name only items that this site has.", key)


def question_of(body: Any) -> Question:
    given = _keys_of(body, "a selection", ("id", "choose", "among", "without"))
    choose = given.get("choose")
    if not (choose is None or (number_of(choose).is_integer() and choose >= 1)):
        found = f"choose is {choose!r:.60}"
        raise InputError(f"{found}, but it should be a whole number, 1 or more.", "choose")
    count = None if choose is None else int(choose)
    return Question(_id(given, "id"), count, _ids(given, "among"), _ids(given, "without"))


def feedback_of(body: Any, kind: Kind) -> list[Feedback]:
    """From one piece of feedback, or a list of them."""
    if not isinstance(body, list):
        return [_feedback_of(body, kind)]
    if len(body) > limits.FEEDBACK_AT_ONCE:
        found = f"the list has {len(body):,} entries, and the limit is {limits.FEEDBACK_AT_ONCE:,}."
        raise InputError(f"{found} Send it in parts.", "body")
    return [_feedback_of(each, kind) for each in body]


def _feedback_of(body: Any, kind: Kind) -> Feedback:
    given, key = _keys_of(body, "feedback", ("id", *_TOLD_AS.values())), _TOLD_AS[kind]
    others = [name for name in _TOLD_AS.values() if name != key and given.get(name) is not None]
    if others or key not in given:
        found = f"has {others[0]}" if others else f"lacks {key}"
        raise InputError(
            f"the feedback {found}, but this site learns from {kind}. Send {key}.",
            others[0] if others else key,
        )
    id = _id(given, "id")
    if kind != "clicks":
        return Feedback(id, numbers=_numbers(given[key], key))
    if id is None:
        raise InputError("a click needs the id of the selection that was shown.", "id")
    return Feedback(id, clicked=_id(given, key))


def _numbers(given: Any, key: str) -> dict[str, float]:
    if not hasattr(given, "items"):
        raise InputError(f"{key} is {given!r:.60}, but it should map items to numbers.", key)
    if hasattr(given, "__len__"):
        _refuse_too_many_items(len(given), key)
    least, numbers = 0 if key == "values" else -limits.LARGEST_NUMBER, {}
    for id, number in given.items():
        real = number if type(number) is float else number_of(number)
        if not least <= real <= limits.LARGEST_NUMBER:
            wanted = "finite and not negative" if key == "values" else "finite"
            raise InputError(
                f"{key} gives the item {id!s:.200} {number!r:.60}, but it should be a number that "
                f"is {wanted}, of a size up to {limits.LARGEST_NUMBER:g}.",
                key,
            )
        is_plain = type(id) is str and id.isascii() and 0 < len(id) <= limits.ID_LENGTH
        numbers[id if is_plain else id_of(id, key)] = real
    return numbers
