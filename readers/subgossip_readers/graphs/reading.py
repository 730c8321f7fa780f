"""What every graph reader is given, and the checks that they share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from subgossip_core import limits
from subgossip_core.errors import InputError
from subgossip_readers.cells import Edges
from subgossip_readers.files import read_bytes, to_utf8
from subgossip_readers.notes import Notes
from subgossip_readers.settings import TableSettings

LARGEST_WEIGHT = 1e100
_LONGEST_COUNT = 18


def is_count(word: str) -> bool:
    """Whether the word is a whole number, 0 or more, that fits in 64 bits."""
    return word.isascii() and word.isdecimal() and len(word) <= _LONGEST_COUNT


@dataclass(frozen=True)
class Reading:
    """The context for reading one graph: the path or object, the settings, and what to read."""

    data: Any
    settings: TableSettings
    notes: Notes
    weighted: bool = True
    share: str | None = None
    directed: bool = False  # whether edges keep their directions

    @property
    def name(self) -> str:
        return self.data.name if isinstance(self.data, Path) else "the graph"

    @property
    def radius(self) -> float | None:
        """The greatest distance at which positions are linked, or None if it is not set."""
        return getattr(self.settings, "radius", None)

    @cached_property
    def text(self) -> str:
        """The whole file, with a warning if its encoding is a guess."""
        content = read_bytes(self.data)
        return to_utf8(content, self.name, self.settings.encoding, self.notes)[0].decode()

    def rows(self, blank: bool = False) -> Iterator[tuple[int, list[str]]]:
        """Each line's number and words, without comments, and without empty lines by default."""
        for line, text in enumerate(self.text.removesuffix("\n").split("\n"), 1):
            words = text.replace(",", " ").split()
            if words[0][0] not in "#%" if words else blank:
                yield line, words

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def count(self, line: int, word: str) -> int:
        """Parse a count that the file declares on this line."""
        if not is_count(word):
            raise self.error(line, f"{word[:40]!r} is not a count. Correct it, or set format.")
        return int(word)

    def node(self, line: int, word: str, nodes: int, first: int = 1) -> int:
        """Parse a node's number, and return its index counted from 0."""
        if not (is_count(word) and 0 <= (place := int(word) - first) < nodes):
            raise self.error(
                line,
                f"{word[:40]!r} is not one of the {nodes:,} nodes that the file declares, which "
                f"are numbered from {first}. Correct it, or set format.",
            )
        return place

    def weight(self, where: str | int, given: Any) -> float:
        """Parse an edge's weight, or return 1 if unweighted.

        `where` is a line number or a phrase.
        """
        if not self.weighted:
            return 1.0
        try:
            weight = float(given)
        except (TypeError, ValueError, OverflowError):
            weight = math.nan
        if not 0 <= weight <= LARGEST_WEIGHT:
            place = f", line {where}: an edge" if isinstance(where, int) else f": {where}"
            why = " With negative weights, a cut is not submodular." if weight < 0 else ""
            raise InputError(
                f"{self.name}{place} has the weight {repr(given)[:40]}.{why} "
                "Make it a finite number, 0 or more."
            )
        return weight

    def check_nodes(self, count: int) -> int:
        """Refuse too many nodes before anything of that size is made."""
        if count > limits.ITEMS:
            raise InputError(
                f"{self.name} has {count:,} nodes, and the limit is {limits.ITEMS:,}. Use a "
                "subgraph."
            )
        return count

    def check_count(self, things: str, declared: int, found: int) -> None:
        """Refuse a file that does not hold what it declares."""
        if declared != found:
            raise InputError(
                f"{self.name} declares {declared:,} {things}, but has {found:,}. Fetch it again "
                "if it was cut short, correct the count, or set format."
            )

    def doubt_last_edge(self, weights_given: Sequence[bool]) -> None:
        """Warn if only the last edge lacks a weight, which suggests a truncated file."""
        is_odd = len(weights_given) > 1 and all(weights_given[:-1]) and not weights_given[-1]
        if is_odd and self.weighted:
            self.notes.warnings.append(
                f"the last edge of {self.name} is the only one without a weight, and was given 1. "
                "If the file was cut short, fetch it again."
            )


def numbered(nodes: int, ends: Sequence[int], weights: Sequence[float], first: int = 1) -> Edges:
    """Make edges between numbered nodes. `ends` lists two node indices for each edge."""
    ids = [str(node + first) for node in range(nodes)]
    return Edges(ids, ids, np.array(ends, np.int64).reshape(-1, 2), np.array(weights, float))
