"""The usual names of columns."""

import re

USUAL: dict[str, tuple[str, ...]] = {
    "user": (
        *("user", "uid", "customer", "client", "member", "person", "viewer", "rater", "reviewer"),
        *("visitor", "element", "event", "scenario", "row", "users"),
    ),
    "item": (
        *("item", "iid", "movie", "film", "product", "book", "isbn", "asin", "song", "track"),
        *("artist", "anime", "joke", "business", "article", "facility", "sensor", "set", "title"),
        "items",
    ),
    "value": (
        *("rating", "value", "score", "stars", "bookrating", "overall", "chance", "probability"),
        *("p", "utility", "similarity", "count", "plays", "ratings", "scores"),
    ),
    "source": ("source", "src", "from", "fromnode", "u", "i", "tail", "start", "origin"),
    "target": ("target", "dst", "dest", "to", "tonode", "v", "j", "head", "end", "destination"),
    "weight": ("weight", "w"),
    "cost": ("cost", "price"),
    "label": ("title", "name", "label", "itemname", "movietitle"),
}
_ALL = {name for names in USUAL.values() for name in names} | {"id", "node", "timestamp"}
# Words that suggest a role, in a name such as CustomerNo or stock_code.
_SUGGESTIVE = {
    "user": "user|customer|cust|client|member|visitor|reviewer|shopper|buyer|player|household|card",
    "basket": "order|invoice|transaction|basket|cart|receipt|bill|session",
    "item": "item|product|prod|article|goods|stock|sku|movie|film|book|game|app|song|track|artist",
}
_OF_AN_ID = "id|no|nr|num|number|code|key|name|title|description|sku"
_CALENDAR = {"year", "month", "week", "weekday", "day", "hour", "dow"}
_TYPE = re.compile(r"(?<=\w):(token|float)(_seq)?$", re.IGNORECASE)


def untyped(name: str) -> str:
    """A column's name without the type that RecBole writes after it, as in `item_id:token`."""
    return _TYPE.sub("", name)


def plain(name: str) -> str:
    """A column's name without its type, case, punctuation or a final "id"."""
    letters = re.sub(r"[\W_]", "", untyped(name).casefold())
    return letters.removesuffix("id") if len(letters) > 3 else letters


def is_of(role: str, name: str) -> bool:
    """Whether this is a usual name for the role."""
    return plain(name) in USUAL[role]


def is_time(name: str) -> bool:
    """Whether a column of this name holds times or dates."""
    return bool(re.search(r"time|(?<!candi)date", name.casefold()))


def suggested_role(name: str) -> str | None:
    """`user`, `basket` or `item`, if the name is a word for one, alone or with one for an id."""
    for role, words in _SUGGESTIVE.items():
        if re.fullmatch(f"({words})({_OF_AN_ID})?", plain(name)):
            return role
    return None


def is_id_or_calendar(name: str) -> bool:
    """Whether a column's numbers are labels, as those of `order_id` or `year` are."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", untyped(name)).lower())
    if words and (words[-1] in ("id", "no", "code") or words in ([word] for word in _CALENDAR)):
        return True
    return name.endswith(":token") or suggested_role(name) is not None


def is_usual(name: str) -> bool:
    return plain(name) in _ALL or bool(re.fullmatch(r"(node|id|vertex)_?[12ab]", plain(name)))
