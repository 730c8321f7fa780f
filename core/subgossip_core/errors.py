"""The exceptions that users see, and helpers for wording their messages."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

Key = tuple[str | int, ...]
OUT_OF_MEMORY = (
    "there is not enough memory. Lower network.agents or reward.items, or use less data."
)
# Control codes, line breaks, bidirectional text marks, and lone surrogates.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0a-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)
_TRACEBACK = "\nTraceback (most recent call last):"


class InputError(ValueError):
    """An experiment, file or argument that cannot be used. The message says what to change.

    `key` is the path of the setting at fault, if there is one.

    >>> import subgossip
    >>> subgossip.simulate({"rounds": -1})
    Traceback (most recent call last):
    subgossip_core.errors.InputError: ...rounds...
    """

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key: Key = key


class TooLarge(InputError):
    """An input that is refused because it would not fit in memory."""


class RunError(RuntimeError):
    """A run that could not reach its last round, for example because a plug-in misbehaved.

    >>> import subgossip
    >>> class Misshapen(subgossip.Boost):
    ...     def loss(self, points, uniform, oracle):
    ...         return oracle(points[:, :1])
    >>> subgossip.simulate({"rounds": 100, "algorithm": {"reduction": Misshapen}})
    Traceback (most recent call last):
    subgossip_core.errors.RunError: the oracle was asked about the shape ...
    """


class Unavailable(RunError):
    """A site cannot store a request at present. No part of the request has taken effect."""


class Conflict(Exception):
    """A request that the present state of a run or a site does not allow."""


@contextmanager
def blaming(*key: str | int) -> Iterator[None]:
    """Prefix `key` to the path of the setting in any `InputError` that is raised inside."""
    try:
        yield
    except InputError as error:
        error.key = (*key, *error.key)
        raise


def printable(text: object) -> str:
    """`text` with control characters and line breaks as "?". A traceback keeps its line breaks."""
    message, mark, traceback = str(text).partition(_TRACEBACK)
    return "\n".join(
        _UNPRINTABLE.sub("?", line) for line in [message, *(mark + traceback).split("\n")[1:]]
    )


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    choices = list(known)
    if near := get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean {near[0]}?"
    return f"Choose from: {listing(choices, 20)}." if choices else "Remove it."


def listing(things: Iterable[object], most: int = 5) -> str:
    """The first `most` things, separated by commas, then "and N more" if any are left out."""
    words = [str(thing) for thing in things]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def dotted(key: Key) -> str:
    """The path of a setting as it is written in messages, such as `faults[0].rate`."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in key)[1:]
