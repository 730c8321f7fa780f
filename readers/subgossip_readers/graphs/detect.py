"""Detecting a graph's format from the start of its file."""

import re
from dataclasses import dataclass, replace

from subgossip_readers.graphs.adjacency_lists import words_of
from subgossip_readers.graphs.gset import sizes_among
from subgossip_readers.graphs.metis import Header
from subgossip_readers.graphs.reading import is_count
from subgossip_readers.graphs.unsupported import TNTP_MARK, is_hmetis
from subgossip_readers.heads import Head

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
    """A detected format. `certain` is false if the file could also be a table of ratings."""

    format: str
    certain: bool = True
    by_shape: bool = False  # nothing in the file names the format


def detect(head: Head, by_shape: bool = True) -> Guess | None:
    """Detect the format, or return None for a table. `by_shape` allows guesses from row shapes."""
    if head.content.startswith(b"PK") and re.search(rb"\.npy", head.content[:80]):
        return Guess("npz")
    if marked := _marked_format(head.text.lstrip()):
        return Guess(marked)
    named = _SUFFIXES.get(head.suffix)
    if named == "node-link" and is_json_table(head):
        return None
    if by_shape and len(head.rows) > 1 and named not in ("adjacency-list", "hmetis"):
        for test in (_as_metis, _as_hmetis, _as_gset, _as_adjacency_list):
            if guess := test(head):
                return replace(guess, by_shape=True)
    return Guess(named) if named else None


def is_json_table(head: Head) -> bool:
    """Whether the file begins as JSON that is not a graph, after any comments or Markdown fence."""
    text = re.sub(r"\A(?:\s*+(?:```|//|#)[^\n]*+)*+\s*+", "", head.text)
    start = _JSON_TABLE if head.suffix == ".json" else r"[\[{]"
    has_graph_suffix = head.suffix != ".json" and head.suffix in _SUFFIXES
    return bool(re.match(start, text)) and not has_graph_suffix and not _marked_format(text)


def _marked_format(text: str) -> str | None:
    """The graph format whose signature the text begins with, if there is one."""
    return next((name for name, mark in _MARKS.items() if re.match(mark, text)), None)


def _as_metis(head: Head) -> Guess | None:
    """Recognise METIS: a line of counts, and then nodes that list each other as neighbours."""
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
    by_count = counted and mutual == len(links) > 0
    by_links = mutual >= max(_CHANCE_LINKS, 0.8 * len(seen))
    by_name = head.suffix in (".graph", ".metis") and (ragged or mutual > len(seen) / 2)
    return Guess("metis") if by_count or by_links or by_name else None


def _as_hmetis(head: Head) -> Guess | None:
    """Recognise hMETIS: a line of counts, and then sets of nodes that are not neighbour lists."""
    if not is_hmetis(head.rows, head.whole) or _as_adjacency_list(head) == Guess("adjacency-list"):
        return None
    return Guess("hmetis")


def _as_gset(head: Head) -> Guess | None:
    """Recognise Gset: one or two lines of counts, and then edges."""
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
    """Recognise an adjacency list: rows of different lengths, each starting with a new node."""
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
