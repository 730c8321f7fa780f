"""The usual names of columns."""

import re

USUAL: dict[str, tuple[str, ...]] = {
    "user": (
        *("user", "uid", "customer", "client", "member", "person", "viewer", "rater", "reviewer"),
        *("visitor", "element", "event", "scenario", "row"),
    ),
    "item": (
        *("item", "iid", "movie", "film", "product", "book", "isbn", "asin", "song", "track"),
        *("artist", "anime", "joke", "business", "article", "facility", "sensor", "set", "title"),
    ),
    "value": (
        *("rating", "value", "score", "stars", "bookrating", "overall", "chance", "probability"),
        *("p", "utility", "similarity", "count", "plays"),
    ),
    "source": ("source", "src", "from", "fromnode", "u", "i", "tail", "start", "origin"),
    "target": ("target", "dst", "dest", "to", "tonode", "v", "j", "head", "end", "destination"),
    "weight": ("weight", "w"),
    "cost": ("cost", "price"),
    "label": ("title", "name", "label", "itemname", "movietitle"),
}
_ALL = {name for names in USUAL.values() for name in names} | {"id", "node", "timestamp"}


def plain(name: str) -> str:
    """A column's name without case, punctuation or a final "id"."""
    letters = re.sub(r"[\W_]", "", name.casefold())
    return letters.removesuffix("id") if len(letters) > 3 else letters


def is_usual(name: str) -> bool:
    return plain(name) in _ALL or bool(re.fullmatch(r"(node|id|vertex)_?[12ab]", plain(name)))
