"""What the name of a catalogue's column says about it."""

import re

from subgossip_readers.tables import names

_GOODS = (
    "item|product|prod|article|goods?|stock|sku|movie|film|book|song|track|game|app|listing|offer|"
    "recipe|anime|business|artikel|produkt|produit|producto|produto|prodotto|articulo|artículo|商品"
)
_NUMBER = "id|code|no|nr|num|number|nummer|key|ref|reference"
_NAME = "name|title|label|titel|titre|titolo|título|titulo|nom|nombre|nome|naam|nazwa|bezeichnung"
_NAME += "|libellé|désignation|название|наименование|名称|名"
_ACTORS = (
    "user|customer|cust|client|member|visitor|shopper|buyer|viewer|rater|reviewer|household|person|"
    "session|card|kunden?"
)
_ORDERS = "order|invoice|transaction|receipt|basket|cart|bill|purchase"
_FIRST_IDS = ("id", "sku", "code", "key")
_OTHER_CODES = "slug|gtin|ean|upc|barcode|mpn|guid|ref|reference|référence"
_LATER_IDS = (
    rf"({_GOODS})({_NUMBER})|({_NUMBER})({_GOODS})|artnr|parentasin|entityid|(url)?handle",
    r"(variant|seller)sku|código|артикул",
    _OTHER_CODES,
)
_LABELS = (
    rf"({_GOODS}|display|post)({_NAME})|({_NAME})(du|del|de|do)?({_GOODS})",
    rf"{_NAME}",
    r"(name|title)(en|enus|engb|default|value|text|rendered|language)",
)
_OTHERS = (
    "nr|description|price|preis|prix|precio|cost|category|categories|brand|tags|genres?|quantity|"
    "qty|url|products|goods|skus|ids"
)
_NOT_THE_ITEMS_OWN = re.compile(
    "categor|brand|type|group|colou?r|size|department|aisle|section|store|shop|vendor|seller|"
    "supplier|manufacturer|author|artist|album|publisher|option|attribute|file|image|user|"
    "customer|review|parent|seo|meta|shipping"
)


def letters(title: str) -> str:
    """A column's name without its type, case or punctuation, or the g: of a Google feed."""
    return re.sub(r"^g:|[\W_]", "", names.untyped(title).casefold())


def ends_as_an_id(title: str) -> bool:
    """Whether the name ends in a word for an id, as show_id and showId do but orchid does not."""
    form = rf"(?i:(^|[\W_])({_NUMBER})\.?)$|[a-z](Id|ID|No|Code)$"
    return bool(re.search(form, names.untyped(title)))


def id_rank(title: str) -> int | None:
    """Rank a name for the column of ids: lower is likelier, and None means unsuitable."""
    usual = [name for name in (*_FIRST_IDS, *names.USUAL["item"]) if name != "title"]
    word = letters(title)
    if names.plain(word) in usual:
        return 2 * usual.index(names.plain(word)) + (not word.endswith("id"))
    ranks = (rank for rank, form in enumerate(_LATER_IDS) if re.fullmatch(form, word))
    return next((2 * len(usual) + rank for rank in ranks), None)


def is_surely_an_id(title: str) -> bool:
    """Whether the name can only mean ids, unlike key or artist, which may be attributes."""
    word = letters(title)
    is_plain_word = word in ("code", "key", *names.USUAL["item"]) and word not in ("isbn", "asin")
    return id_rank(title) is not None and not is_plain_word


def is_another_code(title: str) -> bool:
    """Whether the name is that of a secondary code, such as ean or slug."""
    return bool(re.fullmatch(_OTHER_CODES, letters(title)))


def label_rank(title: str) -> int | None:
    """Rank a name for the column of labels: lower is likelier, and None means unsuitable."""
    word, usual = letters(title), names.USUAL["label"]
    if word in usual:
        return usual.index(word)
    ranks = (rank for rank, form in enumerate(_LABELS) if re.fullmatch(form, word))
    return next((len(usual) + rank for rank in ranks), None)


def could_be_a_label(title: str) -> bool:
    """Whether the column may hold labels, as wine_name may but brand_name may not."""
    word = letters(title)
    form = rf".*(name|title)|{_GOODS}|({_GOODS}|short)?desc(ription)?"
    return bool(re.fullmatch(form, word)) and not _NOT_THE_ITEMS_OWN.search(word)


def is_actor(title: str) -> bool:
    """Whether the column says who acted, or in which order or session, as a log's does."""
    form = rf"uid|users|({_ACTORS}|{_ORDERS})({_NUMBER}|session)?"
    return bool(re.fullmatch(form, letters(title)))


def is_order(title: str) -> bool:
    """Whether the column numbers orders or describes their lines, which no catalogue's does."""
    return bool(re.fullmatch(rf"({_ORDERS})(id|no|nr|num|number)|lineitem.+", letters(title)))


def is_amount(title: str) -> bool:
    """Whether the column says how much was bought or liked."""
    return names.is_of("value", title) or letters(title) in ("quantity", "qty", "units", "amount")


def is_heading(cell: str) -> bool:
    """Whether a cell holds a usual name of some column."""
    return (
        id_rank(cell) is not None
        or label_rank(cell) is not None
        or names.untyped(cell) != cell
        or bool(re.fullmatch(_OTHERS, letters(cell)))
        or (ends_as_an_id(cell) and is_actor(cell))
        or bool(re.fullmatch(r"[A-Za-z_]+(_id|_name|[a-z]I[dD])", cell))
    )


def is_never_an_item(cell: str) -> bool:
    """Whether a cell is certainly a header, unlike book or key, which could be products."""
    if letters(cell) in ("handle", "slug", "code", "key"):
        return False
    is_an_id = is_heading(cell) and (ends_as_an_id(cell) or is_surely_an_id(cell))
    return is_an_id or letters(cell) in ("item", "items", "product", "products", "ids", "skus")
