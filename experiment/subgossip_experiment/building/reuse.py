"""Lets a caller that builds many experiments reuse the slow steps that they have in common."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from subgossip_readers.notes import Notes

_Result = TypeVar("_Result")


class Reuse(Protocol):
    """Returns `step(notes)`, or the result and the notes of an earlier step with equal `inputs`.

    `inputs` is everything that the result depends on, as JSON values. A Path stands for that file's
    name and content.
    """

    def __call__(self, inputs: Any, step: Callable[[Notes], _Result], notes: Notes) -> _Result: ...


def no_reuse(inputs: Any, step: Callable[[Notes], _Result], notes: Notes) -> _Result:
    return step(notes)
