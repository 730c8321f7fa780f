"""A site's file and its table of items, `check`, and `init --site`."""

from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

from subgossip import InputError, Site
from subgossip._cli.commands import app

RATINGS = "user,item,rating\n1,a,5\n2,a,4\n2,b,1\n3,c,2\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ratings.csv").write_text(RATINGS)


def command(*arguments):
    return " ".join(CliRunner().invoke(app, arguments, catch_exceptions=False).output.split())


def items_in(table):
    with Site(items=table) as site:
        return site.items()


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("a\nb\n", ["a", "b"]),
        ("\ufeffid\r\n007\r\n010\r\n", ["007", "010"]),
        ("007\n1.10\n", ["007", "1.10"]),
        ("Toy Story\nThe Matrix\n", ["Toy Story", "The Matrix"]),
        ("title\nHeat\nThe Big Lebowski\n", ["Heat", "The Big Lebowski"]),
        ("Heat\nMatrix, The\nUp\n", ["Heat", "Matrix, The", "Up"]),
        ('"Matrix, The"\n"Thing, The"\n', ["Matrix, The", "Thing, The"]),
        ('movieId,title,year\n01,"Matrix, The",1999\n2,,1995\n', {"01": "Matrix, The", "2": "2"}),
        ("1,Song\n2,Heat\n", {"1": "Song", "2": "Heat"}),
        ("1\tToy Story\n2\tMatrix, The\n", {"1": "Toy Story", "2": "Matrix, The"}),
        ("sku;description\nA1;Red hat\nA2;Cap\n", {"A1": "Red hat", "A2": "Cap"}),
        ("product,id\nHat,1\nCap,2\n", {"1": "Hat", "2": "Cap"}),
        ("id,price\na,1\nb,2\n", ["a", "b"]),
    ],
)
def test_a_table_of_items_is_read_as_people_save_it(text, items):
    Path("items.csv").write_bytes(text.encode())
    assert items_in("items.csv") == (items if isinstance(items, dict) else {i: i for i in items})


def test_items_may_be_a_workbook_or_a_data_frame():
    frame = pl.DataFrame({"title": ["Matrix, The", "Heat"], "id": ["007", "8"]})
    frame.write_excel("items.xlsx")
    assert items_in("items.xlsx") == items_in(frame) == {"007": "Matrix, The", "8": "Heat"}
    pl.DataFrame({"id": [1, 2]}).write_excel("bare.xlsx", include_header=False)
    assert list(items_in("bare.xlsx")) == ["1", "2"]


def test_a_header_that_could_be_an_item_is_warned_of():
    Path("items.csv").write_text("book\npen\nink\n")
    with pytest.warns(UserWarning, match="book is taken for a header"):
        assert list(items_in("items.csv")) == ["pen", "ink"]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"", "items.csv is empty"),
        (b"id\n", "no rows"),
        (b"id,title\n1,Matrix, The\n2,Heat\n3,Up\n", "row 2.*Quote"),
        (b"id,title\n1,Up\n,Heat\n", "row 3: the id is empty"),
        (RATINGS.encode(), "looks like ratings"),
        (b"PK\x03\x04 cut short", "items.csv"),
    ],
)
def test_a_bad_table_of_items_is_refused_with_its_cause(content, says):
    Path("items.csv").write_bytes(content)
    with pytest.raises(InputError, match=says):
        items_in("items.csv")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("items: [a]\nchose: 1", "line 2.*Did you mean choose"),
        ("items: missing.csv", "line 1.*missing.csv"),
        ("items: 5", "needs data, whose most rated items"),
        ("items: [a, true]", "where an id belongs"),
        ("wait: soon", "line 1.*such as 500ms"),
        ("wait: 2h\nkeep: 1h", "line 2.*Raise keep"),
        ("feedback: stars", "feedback.*clicks"),
        ("choose: 1\nregion: {total: 1}", "Remove one"),
        ("items: [a]\nregion: {total: 2}", "only 1 items"),
        ("items: [a]\nregion: {kind: ball}", "region.kind is ball"),
        ("peers: ['paris:x']", "line 1.*paris:x"),
        ("liked: 4", "applies to data"),
        ("data: ratings.csv\nitems: [z]", "rates none of the items"),
        ("data: ratings.csv\nfeedback: clicks\nliked: 6", "no rating is over 5"),
        ("choose: 1\nname: a/b", "cannot name a folder"),
    ],
)
def test_check_says_what_is_wrong_with_a_sites_file(text, says):
    Path("site.yaml").write_text(text)
    with pytest.raises(InputError, match=says):
        command("check", "site.yaml")


def test_check_says_what_it_understood_and_keeps_nothing():
    Path("berlin.yaml").write_text("data: ratings.csv\nchoose: 2\nhalf_life: 30d\nlisten: 7100")
    said = command("check", "berlin.yaml")
    for part in ("berlin", "3 items", "2 at a time", "half-life 30d", "2,000 visits by 3 users"):
        assert part in said
    assert not Path("berlin").exists()


def test_init_writes_a_site_that_starts_and_never_overwrites_it():
    assert "subgossip site site.yaml" in command("init", "--site")
    assert "6 items" in command("check", "site.yaml")
    with Site("site.yaml") as site:
        assert len(site.select().items) == 2
    with pytest.raises(InputError, match="never overwritten"):
        command("init", "--site")


def test_init_fits_a_site_to_ratings_that_are_elsewhere():
    Path("shops").mkdir()
    command("init", "--site", "shops/no.yaml", "--data", "ratings.csv")
    with Site("shops/no.yaml", visits=50, seed=0) as site:
        assert (site.status().name, site.best().items) == ("no", ["a"])


def test_init_writes_nothing_for_ratings_that_cannot_be_read():
    Path("ratings.csv").write_text(RATINGS + "4,a,good\n")
    with pytest.raises(InputError, match=r"row 6.*without --data"):
        command("init", "--site", "--data", "ratings.csv")
    assert not Path("site.yaml").exists()
