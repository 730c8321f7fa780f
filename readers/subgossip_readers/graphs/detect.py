"""Knowing a graph's format from the start of its file."""

import gzip
import re
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from subgossip_core.errors import InputError
from subgossip_readers.files import suffix_of, to_utf8
from subgossip_readers.graphs.adjacency_lists import words_of
from subgossip_readers.graphs.gset import sizes_among
from subgossip_readers.graphs.metis import Header
from subgossip_readers.graphs.reading import is_count
from subgossip_readers.graphs.unsupported import TNTP_MARK, is_hmetis

_HEAD_BYTES = 1 << 18
_CHANCE_LINKS = 8  # this many links are hardly ever all mutual by chance
_NODE_AND_MARK = r"\s*[^\s:,{]+\s*(:|->)(\s|$)"
_JSON_LINES = r"\{[^\n]*\}\s*\n\{"
_JSON_TABLE = r'\{\s*"|\[\s*[\[{]'
_NODES = r'nodes"\s*:\s*[\[{]'
_LINKS = r'(links|edges)"\s*:\s*\[\s*(\[|\{.{0,2000}?"(source|from)"\s*:)'
_MARKS = {
    "matrix-market": r"(?i)%+MatrixMarket\b",
    "gexf": r"(?s)(?=<).*?<(\w+:)?gexf\b",
    "graphml": r"(?s)(?=<).*?<(\w+:)?graphml\b",
    "node-link": rf'(?s)(?!{_JSON_LINES})\{{\s*".*?(?<=")({_NODES}|{_LINKS})',
    "gml": r'(?:#[^\n]*+\s*+|(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)\s*+)*+graph\s*\[',
    "pajek": r"(?i)(?:[%#/][^\n]*+\s*+)*+\*(vertices\s+\d|network\b)",
    "dimacs": r"(?:[c%#][^\n]*+\s*+)*+p[ \t]+[A-Za-z]{2,}[ \t]+\d+[ \t]+\d+",
    "tsplib": r"(?:[A-Z_]++[ \t]*+:[^\n]*+\s*+)*+[A-Z_]+_SECTION\b",
    "tntp": TNTP_MARK,
}
# Only for files whose content does not tell, so that a damaged one is refused as what it is.
_SUFFIXES = {
    **dict.fromkeys((".graphml", ".xml"), "graphml"),
    **dict.fromkeys((".adjlist", ".multiline_adjlist"), "adjacency-list"),
    **{".gexf": "gexf", ".gml": "gml", ".json": "node-link", ".mtx": "matrix-market"},
    **{".metis": "metis", ".npz": "npz", ".hgr": "hmetis"},
}


@dataclass(frozen=True)
class Guess:
    """A format, and whether the file could not also be a table of ratings."""

    format: str
    certain: bool = True
    by_shape: bool = False  # nothing in the file names the format


@dataclass(frozen=True)
class Head:
    """The first lines of a file, unpacked and decoded. A binary file has no text."""

    content: bytes
    text: str
    whole: bool
    suffix: str

    @classmethod
    def of(cls, path: Path, encoding: str | None) -> "Head":
        """Never fails: whatever reads the file next says what is wrong with it."""
        try:
            with path.open("rb") as file:
                packed = file.peek(2)[:2] == b"\x1f\x8b"
                content = (gzip.GzipFile(fileobj=file) if packed else file).read(_HEAD_BYTES)
        except (OSError, EOFError, zlib.error):
            content = b""
        whole, text = len(content) < _HEAD_BYTES, ""
        for cut in range(1 if whole else 4):  # the last character may be cut in two
            try:
                text = to_utf8(content[: len(content) - cut], path.name, encoding)[0].decode()
                break
            except InputError:
                continue
        text = text if whole else text.rpartition("\n")[0] or text
        return cls(content, text, whole, suffix_of(path))

    @cached_property
    def lines(self) -> list[str]:
        """From the first that holds data, and without comments."""
        lines = self.text.split("\n")
        kept = (line for line in lines if not line.lstrip().startswith(("#", "%")))
        return "\n".join(kept).strip().split("\n")

    @cached_property
    def rows(self) -> list[list[str]]:
        """The words of each line that has any."""
        return [words for line in self.lines if (words := line.split())]


def detect(head: Head, by_shape: bool = True) -> Guess | None:
    """The format, or None for a table. `by_shape` allows those that are only rows of words."""
    if head.content.startswith(b"PK") and re.search(rb"\.npy", head.content[:80]):
        return Guess("npz")
    start = head.text.lstrip()
    for name, mark in _MARKS.items():
        if re.match(mark, start):
            return Guess(name)
    named = _SUFFIXES.get(head.suffix)
    if named == "node-link" and re.match(_JSON_TABLE, start):
        return None
    if by_shape and len(head.rows) > 1 and named not in ("adjacency-list", "hmetis"):
        for test in (_as_metis, _as_hmetis, _as_gset, _as_adjacency_list):
            if guess := test(head):
                return replace(guess, by_shape=True)
    return Guess(named) if named else None


def _as_metis(head: Head) -> Guess | None:
    """A line of counts, and below it nodes that list each other."""
    if (header := Header.of(head.rows[0])) is None or head.suffix == ".mtx":
        return None
    rows = [header.neighbours(line.split()) for line in head.lines[1:]]
    if not all(is_count(word) for words in rows for word in words):
        return None
    links = {(node, int(word)) for node, words in enumerate(rows, 1) for word in words}
    seen = [(other, one) for one, other in links if other <= len(rows) and other != one]
    mutual = sum(link in links for link in seen)
    ragged = len({len(words) for words in head.rows[1:]}) > 1
    counted = head.whole and len(rows) <= header.nodes and len(links) == 2 * header.edges
    if counted and mutual == len(links) > 0:
        return Guess("metis")
    if mutual >= max(_CHANCE_LINKS, 0.8 * len(seen)):
        return Guess("metis")
    by_name = head.suffix in (".graph", ".metis") and (ragged or mutual > len(seen) / 2)
    return Guess("metis") if by_name else None


def _as_hmetis(head: Head) -> Guess | None:
    """A line of counts, and below it sets of nodes, unless they are plainly lists of neighbours."""
    if not is_hmetis(head.rows, head.whole) or _as_adjacency_list(head) == Guess("adjacency-list"):
        return None
    return Guess("hmetis")


def _as_gset(head: Head) -> Guess | None:
    """A line or two of counts, and below them edges."""
    skipped = 2 if len(head.rows[0]) == len(head.rows[1]) == 1 else 1
    counts, rows = [word for row in head.rows[:skipped] for word in row], head.rows[skipped:]
    widths = {len(words) for words in rows}
    if len(counts) not in (2, 3) or not all(map(is_count, counts)):
        return None
    # A file that was cut short may end in the middle of a row.
    if not rows or {len(words) for words in rows[:-1] or rows} not in ({2}, {3}):
        return None
    if not all(is_count(word) for words in rows for word in words[:2]):
        return None
    nodes, edges = map(int, sizes_among(counts))
    largest = max(int(word) for words in rows for word in words[:2])
    counted = largest <= nodes and (edges == len(rows) if head.whole else edges > len(rows))
    loopless = all(len({*words[:2]}) == len(words[:2]) for words in rows)
    if len({*counts[:-1]}) > 1:  # OR-Library's p-median files, unless it is an edge or a rating
        is_plain = counted and head.whole and nodes < edges != int(counts[-1])
        return Guess("gset") if is_plain and loopless else None
    if len(head.rows[0]) != len(rows[0]):
        plain = largest <= nodes and loopless and edges > largest
        fits = skipped == 1 or counted or plain
        return Guess("gset", plain or (counted and head.whole and skipped == 1)) if fits else None
    # The first line is as wide as an edge, so only its numbers can tell.
    if (counted and head.whole and len(widths) == 1) or (largest <= nodes < edges and counted):
        return Guess("gset", certain=False)
    return None


def _as_adjacency_list(head: Head) -> Guess | None:
    """Rows of different lengths, each of which starts with another node."""
    by_networkx = bool(re.search(r"(?m)^# GMT ", head.text[:2000]))
    if by_networkx or all(re.match(_NODE_AND_MARK, x) for x in head.lines if x):
        return Guess("adjacency-list")
    if re.search(r'[{";|]|,\s*(,|$)|\t\t', "\n".join(head.lines), re.MULTILINE):
        return None
    rows = [words for line in head.lines if (words := words_of(line))]
    firsts, widths = {words[0] for words in rows}, {len(words) for words in rows}
    if len(firsts) < len(rows) or len(widths) < 2 or widths == {2, 3}:
        return None
    others = {word for words in rows for word in words[1:]}
    if others <= firsts and len({len(words) for words in rows[1:]}) > 1:
        return Guess("adjacency-list")
    plain = all(map(is_count, firsts | others)) and all(len({*row}) == len(row) for row in rows)
    return Guess("adjacency-list", certain=False) if plain and len(widths) > 2 else None
