"""Catalogues as shops export them, and the advice that is given about them."""

import gzip
import json
import random
import re
from pathlib import Path

import polars as pl
import pytest

from subgossip_core.errors import InputError
from subgossip_experiment.schema.source import Source
from subgossip_readers.catalogues.read import read_catalogue
from subgossip_readers.catalogues.settings import CatalogueSettings
from subgossip_readers.item_tables import read_costs, read_labels
from subgossip_readers.notes import Notes
from subgossip_site.config.setup import set_up

GOODS = {"P1": "Oak desk", "P2": "Pine shelf", "P3": "Elm stool"}
ROWS = "P1,Oak desk\nP2,Pine shelf\nP3,Elm stool\n"
RECORDS = [{"id": id, "name": name} for id, name in GOODS.items()]
GOOGLE = 'xmlns:g="http://base.google.com/ns/1.0"'


def each(form):
    """The form, once for each of the goods."""
    return "".join(form.replace("ID", id).replace("NAME", name) for id, name in GOODS.items())


RSS = (
    f'<?xml version="1.0"?>\n<rss {GOOGLE}><channel><title>Shop</title>'
    + each(
        "<item><title>Buy it</title><g:id>ID</g:id><g:title><![CDATA[NAME]]></g:title>"
        "<g:product_type>Home</g:product_type><g:product_type>Wood</g:product_type>"
        "<g:shipping><g:price>4 EUR</g:price></g:shipping></item>\n"
    )
    + "</channel></rss>"
)
SHOPIFY = "Handle,Title,Body (HTML),Tags,Option1 Value,Variant SKU\n" + each(
    'ID,NAME,"<p>A ""fine"" piece</p>\n<ul>\n<li>of wood; oiled</li>\n</ul>","a, b",S,ID-s\n'
    "ID,,,,L,ID-l\nID,,,,,\n"
)
SALES = "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,CustomerID\n" + "".join(
    each(f"{order},ID,NAME,2,2030-01-0{order},{order + 40}\n") for order in (1, 2, 3)
)
CATALOGUES = {
    "a fence": f"Here it is:\n\n```csv\nsku,name\n{ROWS}```\nAnything else?\n",
    "a title": f"Autumn range\n\nsku,name\n{ROWS}",
    "a title of two cells": f"Exported,2030-01-02\nsku,name\n{ROWS}",
    "a title and no header": f"Autumn range\n\n{ROWS}",
    "rows without their last cells": f"sku,name,note,colour\n{ROWS}",
    "a Markdown table": "| sku | name |\n| --- | --- |\n" + each("| ID | NAME |\n"),
    "two files joined": "sku,name\n" + ROWS.replace("P3", "sku,name\nP3"),
    "German": "Artikelnummer;Bezeichnung;Preis\n" + each("ID;NAME;1,50\n"),
    "unknown names above numbers": "wine_no,wine_name,baz\n" + each("ID,NAME,3\n"),
    "Shopify": SHOPIFY,
    "WooCommerce": "ID,Type,SKU,Name,Parent\n" + each("ID,simple,,NAME,\n"),
    "Magento": "sku,store_view_code,name\n" + each("ID,,NAME\nID,de,Holz\nID,fr,\n"),
    "Magento 1": "sku,_category,name\n" + each("ID,Home,NAME\n,Wood,\n"),
    "product_name": "product_id,product_name,aisle_id\n" + each("ID,NAME,4\n"),
    "prod_name": "article_id,product_code,prod_name,product_type_name\n" + each("ID,7,NAME,Top\n"),
    "a musical key": ",track_id,album_name,track_name,key\n" + each("0,ID,Best,NAME,5\n"),
    "a seller": "id,user_id,title,rating\n" + each("ID,7,NAME,4\n"),
    "typed headers": "item_id:token\tgoods_title:token_seq\tyear:token\n" + each("ID\tNAME\t1\n"),
    "bars": each("ID|NAME|01-Jan-1995||0|1\n"),
    "double colons": each("ID::NAME::Home|Wood\n"),
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON under a comment": "# exported\n" + "\n".join(map(json.dumps, RECORDS)),
    "a JSON array": json.dumps(RECORDS, indent=1),
    "wrapped JSON": json.dumps({"total": 3, "products": RECORDS}),
    "a JSON mapping": json.dumps(GOODS),
    "Amazon": each('{"main_category": "Home", "title": "NAME", "parent_asin": "ID", "x": []}\n'),
    "RSS": RSS,
    "Atom": f'<feed xmlns="http://www.w3.org/2005/Atom" {GOOGLE}><id>shop</id><title>Shop</title>'
    + each("<entry><id>tag:x</id><g:id>ID</g:id><title>NAME</title></entry>")
    + "</feed>",
    "XML attributes": '<shop><categories><category id="1">Home</category></categories><offers>'
    + each('<offer id="ID"><name>NAME</name></offer>')
    + "</offers></shop>",
    "XML of other tags": "<a><b>"
    + each("<wine><sku>ID</sku><name>NAME</name></wine>")
    + "</b></a>",
}
LOGS = {
    "order lines": SALES,
    "numbered rows": "id,user_id,item_id\n1,7,a\n2,7,b\n3,8,a\n",
    "items first": "item,user,rating\na,1,5\nb,1,4\nc,2,1\n",
    "cards": "card_no,day,thing\n1,2030-01-01,a\n1,2030-01-02,b\n2,2030-01-02,a\n",
    "no header": "1\t10\t4\n1\t11\t3\n2\t10\t5\n2\t12\t1\n",
    "unknown names": "who,what,much\n1,a,4\n1,b,3\n2,a,5\n2,c,1\n",
    "times first": "timestamp,item_id,click\n2030-01-01,1,0\n2030-01-02,1,1\n2030-01-02,2,0\n",
    "no item twice": "t_dat,customer_id,article_id\n2030-01-01,u,1\n2030-01-01,u,2\n",
    "Shopify orders": "Name,Lineitem quantity,Lineitem sku,Id\n#1,1,a,55\n#1,2,b,\n",
    "wide": "user,a,b\n1,4,5\n2,3,1\n",
    "reviews": each('{"reviewer_id": "u", "asin": "ID", "overall": 5}\n'),
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="items.txt"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(name).resolve()


def site(content, keys=None):
    keys = {"items": str(content if isinstance(content, Path) else saved(content))} | (keys or {})
    return set_up(Source.of_file(None).setting(keys), None)


def catalogue(content):
    return read_catalogue(saved(content), CatalogueSettings(), Notes())


def advised_key(content, keys=None):
    """The key that the refusal says to set."""
    with pytest.raises(InputError) as refusal:
        site(content, keys)
    return re.search(r"[Ss]et (read_items[\w.]*\w)", str(refusal.value))[1]


@pytest.mark.parametrize("kind", CATALOGUES)
def test_a_catalogue_gives_its_items_and_labels_without_a_warning(kind):
    setup = site(CATALOGUES[kind])
    assert (list(setup.items.items()), setup.notes.warnings) == (list(GOODS.items()), [])


@pytest.mark.parametrize("kind", CATALOGUES)
def test_a_catalogue_also_names_an_experiments_items(kind):
    labels = read_labels(saved(CATALOGUES[kind]), ["P3", "P1", "P9"], Notes())
    assert labels == ["Elm stool", "Oak desk", "P9"]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("Autumn range\n\nitem\ndesk\nshelf\n", ["desk", "shelf"]),
        ("Autumn range\nproduct_id\ndesk\nshelf\n", ["desk", "shelf"]),
        ("```\ndesk\nshelf\n```\n", ["desk", "shelf"]),
        ("orchid\nlabel\nkey\nbook\n", ["orchid", "label", "key", "book"]),
        ("- desk\n- shelf\n", ["desk", "shelf"]),
        ("name,ean\ndesk,4001\nshelf,4002\n", ["desk", "shelf"]),
        ("book,3\npen,2\n", ["book", "pen"]),
        ('["desk", 7]', ["desk", "7"]),
        (",item_id,feature\n0,5,x\n1,6,x\n", ["5", "6"]),
        ("sku,size,updated_at\na,S,2030-01-01\na,L,2030-01-02\nb,S,2030-01-01\n", ["a", "b"]),
    ],
)
def test_a_catalogue_without_labels_gives_its_ids(text, ids):
    assert site(text).items == {id: id for id in ids}


@pytest.mark.parametrize("encoding", ["utf-16", "iso-8859-2", "utf-8-sig"])
def test_a_feed_is_read_in_the_encoding_that_it_declares(encoding):
    feed = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    feed += "<shop><item><id>1</id><title>Łóżko</title></item></shop>"
    assert site(gzip.compress(feed.encode(encoding))).items == {"1": "Łóżko"}


def test_a_sheet_may_have_a_title_and_be_chosen():
    from xlsxwriter import Workbook

    with Workbook("items.xlsx") as book:
        book.add_worksheet().write_row(0, 0, ["not", "this"])
        book.add_worksheet("Range").write_column(0, 0, ["Autumn range", None, "sku", *GOODS])
    assert list(site(Path("items.xlsx"), {"read_items.sheet": "Range"}).items) == list(GOODS)


def test_other_columns_are_kept_with_their_lists_and_variants():
    shopify = catalogue(SHOPIFY).attributes
    assert list(shopify) == ["Body (HTML)", "Tags", "Option1 Value", "Variant SKU"]
    assert (shopify["Option1 Value"]["P2"], shopify["Tags"]["P2"]) == (["S", "L"], ["a, b"])
    assert shopify["Body (HTML)"]["P1"][0].startswith('<p>A "fine" piece</p>\n<ul>')
    feed = catalogue(RSS).attributes
    assert feed["product_type"]["P3"] == ["Home", "Wood"]
    assert feed["shipping.price"]["P1"] == ["4 EUR"]
    records = [
        {"id": 1, "tags": ["a", "b"], "variants": [{"price": 2.5}, {"price": 3}]},
        {"id": 2, "tags": [], "variants": [{"price": 4.5}]},
    ]
    expected = {"tags": {"1": ["a", "b"]}, "variants.price": {"1": ["2.5", "3"], "2": ["4.5"]}}
    assert catalogue(json.dumps(records)).attributes == expected
    frame = pl.DataFrame({"id": [1, 2], "tags": [["a", "b"], []]})
    assert read_catalogue(frame, CatalogueSettings(), Notes()).attributes == {
        "tags": expected["tags"]
    }


@pytest.mark.parametrize("kind", LOGS)
def test_an_event_log_is_refused_as_a_catalogue(kind):
    with pytest.raises(InputError, match=r"looks like ratings or a log.*Its columns are"):
        site(LOGS[kind])


def test_following_the_advice_about_a_log_gives_its_items():
    key = advised_key(SALES)
    assert site(SALES, {key: "StockCode"}).items == GOODS
    assert advised_key(SALES, {key: "InvoiceNo"}) == key
    assert list(site(LOGS["no header"], {key: 2}).items) == ["10", "11", "12"]
    assert site(LOGS["cards"], {key: "thing"}).items == {"a": "a", "b": "b"}
    as_data = {"items": None, "data": str(saved(LOGS["items first"], "log.csv"))}
    assert sorted(site("", as_data).items) == ["a", "b", "c"]


def test_following_the_advice_about_an_encoding_gives_the_names():
    content = "id,name\n1,Стол\n".encode("cp1251")
    assert site(content, {advised_key(content): "cp1251"}).items == {"1": "Стол"}
    assert advised_key(content, {"read_items.encoding": "utf-8"}) == "read_items.encoding"
    with pytest.raises(InputError, match=r"Save it as UTF-8\.$"):
        read_labels(saved(content), ["1"], Notes())
    assert read_labels(saved(content.decode("cp1251")), ["1"], Notes()) == ["Стол"]


def test_following_the_advice_about_an_empty_id_gives_the_items():
    text = "sku,serial,name\n" + each("x-ID,ID,NAME\n").replace("x-P2", "")
    assert site(text, {advised_key(text): "serial"}).items == GOODS


@pytest.mark.parametrize(
    ("text", "says", "keys", "items"),
    [
        ("book\npen\n", "book is taken for a header", {"header": False}, ["book", "pen"]),
        ("404: Not Found", "may not be a catalogue", {"header": False}, ["404: Not Found"]),
        ("1,2,3\n4,5,6\n", "only numbers", {"header": False}, ["1", "4"]),
        ("key,Brass\npen,Biro\n", "taken for a header", {"header": False}, ["key", "pen"]),
        ("a b\n\nc\nd\n", "'a b' is taken for a title", {"header": False}, ["a b", "c", "d"]),
        (
            "x,y,z\na,b,1\nc,d,2\n",
            "ids, so they are taken from x",
            {"columns.item": "y"},
            ["b", "d"],
        ),
    ],
)
def test_a_guess_gives_a_warning_until_its_key_is_set(text, says, keys, items):
    (warning,) = site(text).notes.warnings
    keys = {f"read_items.{key}": value for key, value in keys.items()}
    assert says in warning
    assert f"set {next(iter(keys))}" in warning
    setup = site(text, keys)
    assert (list(setup.items), setup.notes.warnings) == (items, [])


@pytest.mark.parametrize(
    ("wrong", "says", "corrected"),
    [
        (RSS.replace("Shop", "A & B"), "line 2.*&amp;", RSS.replace("Shop", "A &amp; B")),
        (RSS[:-30], "the XML is damaged", RSS),
        (RSS.replace("<rss", '<!DOCTYPE rss [<!ENTITY a "b">]><rss'), "Remove its DOCTYPE", RSS),
        (
            "<a>" + each("<b><c>ID</c></b>") + "</a>",
            "an <item> with an <id> and a <title>",
            "<a>" + each("<item><id>ID</id><title>NAME</title></item>") + "</a>",
        ),
        ("<a>" * 99 + "</a>" * 99, "levels of nesting. Export it as CSV", ROWS),
        ("```\nx\n```\n```\n" + ROWS + "```\n", "block by itself", "```\n" + ROWS + "```\n"),
        (json.dumps(list(GOODS.items())), "as an object", json.dumps(RECORDS)),
        (RSS.replace(GOOGLE, ""), f"Declare it in the first tag, as in {GOOGLE}", RSS),
        ('{"message": "Not Found"}', "Fetch it again", json.dumps(RECORDS)),
        ('{"P1": {"name": "x"}}', 'records, such as ..."?id', json.dumps(RECORDS)),
        ("%PDF-1.4\n1 0 obj\n", "as CSV", ROWS),
        (repr(RECORDS), "json.dumps", json.dumps(RECORDS)),
    ],
    ids=range(12),
)
def test_correcting_a_file_as_advised_gives_the_items(wrong, says, corrected):
    with pytest.raises(InputError, match=says):
        site(wrong)
    assert site(corrected).items == GOODS


def test_read_describes_the_items_unless_there_is_data():
    text = b"Id,SKU,Name\n" + each("9ID,ID,NAME\n").encode()
    assert "such as SKU, set read_items.columns.item" in " ".join(site(text).notes.lines)
    assert site(text, {"read.columns.item": "SKU", "read.encoding": "cp1252"}).items == GOODS
    keys = {"data": str(saved("user,what,rating\n1,P1,5\n2,P2,3\n", "log.csv"))}
    keys |= {"read.columns.item": "what", "read_items.columns.item": "SKU"}
    assert site(text, keys).items == GOODS


@pytest.mark.parametrize(
    ("text", "keys", "idle"),
    [
        (ROWS, {}, {"read.layout": "wide"}),
        (ROWS, {}, {"read.columns.user": "a"}),
        (ROWS, {}, {"read_items.sheet": "a"}),
        (RSS, {}, {"read_items.separator": ";"}),
        (json.dumps(RECORDS), {}, {"read_items.header": True}),
        (ROWS, {"items": list(GOODS)}, {"read_items.encoding": "utf-8"}),
        (ROWS, {"items": list(GOODS)}, {"read.encoding": "utf-8"}),
        (ROWS, {"read_items.columns.item": 1}, {"read.columns.item": 2}),
    ],
    ids=range(8),
)
def test_a_key_without_effect_is_refused_until_it_is_removed(text, keys, idle):
    with pytest.raises(InputError, match=f"{next(iter(idle))} .*Remove"):
        site(text, keys | idle)
    assert list(site(text, keys).items) == list(GOODS)


def test_labels_that_differ_or_are_too_long_are_warned_of():
    setup = site(f"id,name\n{ROWS}P1,Ash desk\nP4,{'x' * 1001}\n")
    assert (setup.items["P1"], len(setup.items["P4"])) == ("Ash desk", 1000)
    differing, cut = setup.notes.warnings
    assert "the last counts: P1" in differing
    assert "1,000 characters, for: P4" in cut


def test_a_remark_below_the_table_is_skipped_unless_it_is_moved_up():
    setup = site(f"sku,name\n{ROWS}\nMade in May\n")
    assert setup.items == GOODS
    assert "remove the empty row" in setup.notes.warnings[0]
    assert "Made in May" in site(f"sku,name\n{ROWS}Made in May\n").items


def test_ratings_are_refused_as_labels():
    with pytest.raises(InputError, match="looks like ratings"):
        read_labels(saved(LOGS["unknown names"] + "3,b,1\n"), ["a", "b"], Notes())


def test_known_ids_settle_the_header_and_separator_of_labels_and_costs():
    assert read_labels(saved("book,Novel\npen,Biro\n"), ["book"], Notes()) == ["Novel"]
    assert read_labels(saved("1 desk\n2 shelf\n"), ["2"], Notes()) == ["shelf"]
    with pytest.raises(InputError, match="Write numbers with a decimal point"):
        read_costs(saved("id;cost\na;1,500\n"), "a".__eq__, Notes())
    assert read_costs(saved("id;cost\na;1.5\n"), "a".__eq__, Notes()) == {"a": 1.5}


def test_a_damaged_catalogue_ends_in_items_or_a_refusal():
    rng, outcomes = random.Random(0), set()
    for text in [*CATALOGUES.values(), *LOGS.values()] * 6:
        content = bytearray(text.encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content) + 1)
            piece = rng.choice([b"", b'"', b"\n", b",", b"<", b"[", b"\xff", b"```\n", content[:9]])
            content[at : at + rng.choice([0, 1, 5, 999])] = piece
        try:
            found = catalogue(bytes(content))
        except InputError:
            outcomes.add("refused")
        else:
            assert all(set(values) <= set(found.labels) for values in found.attributes.values())
            outcomes.add("read" if found.labels else "empty")
    assert outcomes == {"read", "refused"}
