"""Tables from XML product feeds: Google Merchant's RSS and Atom, and shops' own lists."""

import io
import re
from collections import defaultdict
from xml.etree.ElementTree import Element, ParseError

from subgossip_core.errors import InputError
from subgossip_readers.catalogues import headings
from subgossip_readers.catalogues.records import Record, add_value, table_of
from subgossip_readers.files import to_utf8
from subgossip_readers.notes import Notes
from subgossip_readers.tables.table import Table

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_START = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|[A-Za-z_][\w:.-]*(\s[^<>]*)?>\s*<[^/])")
_ITEM_TAGS = ("item", "entry", "product", "offer", "article", "shopitem", "book", "row", "record")
_GOOGLE = re.compile(r"\{https?://base\.google\.com/")
_DEPTH = 50


def is_xml(content: bytes) -> bool:
    """Whether the first bytes look like XML, in any encoding."""
    return bool(_START.match(content[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\0").replace(b"\0", b"")))


def read_feed(name: str, content: bytes, encoding: str | None, notes: Notes) -> Table:
    """Read a feed as a table with a row for each item. A repeated field is a column of lists."""
    if not encoding and (declared := _DECLARED_ENCODING.match(content)):
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        encoding = None if declared[1].lower().startswith(b"utf") else declared[1].decode()
    content, encoding = to_utf8(content, name, encoding, notes)
    content = re.sub(rb"\A(\s*)<\?xml[^>]*\?>", rb"\1", content)
    groups = _records_by_tag(name, content)
    if not groups:
        raise InputError(
            f"{name} is XML, but has no elements that look like items. Give each item an "
            "<item> with an <id> and a <title>, or export the catalogue as CSV."
        )
    tag = max(groups, key=lambda tag: (_has_ids(groups[tag]), len(groups[tag])))
    records = groups.pop(tag)
    notes.warnings += [
        f"{name}: the items are its <{tag}> elements, and its <{other}> elements were skipped. "
        "If those are items too, give all the same tag."
        for other in groups
        if _has_ids(groups[other])
    ][:1]
    return table_of(name, records, f"{encoding}, XML with a row for each <{tag}>", notes)


def _records_by_tag(name: str, content: bytes) -> dict[str, list[Record]]:
    """Parse the items, grouped by XML tag. Each element is freed once read, to save memory."""
    from defusedxml import DefusedXmlException, ElementTree

    groups: dict[str, list[Record]] = defaultdict(list)
    depth, item = 0, None
    try:
        for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > _DEPTH:
                raise InputError(
                    f"{name} has more than {_DEPTH} levels of nesting. Export it as CSV."
                )
            if item is None and depth > 1 and event == "start":
                item = element if _local(element.tag).lower() in _ITEM_TAGS else None
            elif item is not None and element is item:
                if record := _record(item):
                    groups[_local(item.tag)].append(record)
                item.clear()
                item = None
    except DefusedXmlException:
        raise InputError(
            f"{name} defines XML entities, which are never expanded. Remove its DOCTYPE."
        ) from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        advice = "Correct it, or fetch it again. An & in text is written &amp;."
        if cause == "unbound prefix":
            advice = 'Declare it in the first tag, as in xmlns:g="http://base.google.com/ns/1.0".'
        raise InputError(
            f"{name}, line {error.position[0]}: the XML is damaged ({cause}). {advice}"
        ) from None
    return groups or _other_records(element)


def _other_records(root: Element) -> dict[str, list[Record]]:
    """Find items under unusual tags: the outermost elements that have an id and a label."""
    level = list(root)
    while level:
        groups: dict[str, list[Record]] = defaultdict(list)
        for element in level:
            groups[_local(element.tag)].append(_record(element))
        found = {tag: group for tag, group in groups.items() if _has_ids(group, labelled=True)}
        level = [child for element in level for child in element]
        if any(len(group) > 1 for group in found.values()) or (found and not any(map(len, level))):
            return found
    return {}


def _has_ids(records: list[Record], labelled: bool = False) -> bool:
    fields = {field for record in records[:100] for field in record}
    has_labels = any(headings.label_rank(field) is not None for field in fields)
    return any(headings.id_rank(field) is not None for field in fields) and has_labels >= labelled


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _record(item: Element) -> Record:
    """An item's fields. Google's own, such as g:id, replace the feed's fields of the same name."""
    record: Record = {}
    googles: Record = {}
    for key, value in item.attrib.items():
        add_value(record, _local(key), value)
    for child in item:
        _add_element(googles if _GOOGLE.match(child.tag) else record, _local(child.tag), child)
    if not len(item) and _local(item.tag).lower() in _ITEM_TAGS:
        add_value(record, "name", item.text)
    return record | googles


def _add_element(record: Record, field: str, element: Element) -> None:
    """Add an element's values to the record, with dotted names for what is nested in it."""
    if element.get("type") == "xhtml" or (element.text or "").strip():
        add_value(record, field, " ".join("".join(element.itertext()).split()))
    else:
        for child in element:
            _add_element(record, f"{field}.{_local(child.tag)}", child)
    for key, value in element.attrib.items():
        add_value(record, f"{field}.{_local(key)}", value)
