"""Shops' logs and baskets give the right values, and a guess about them is said aloud."""

import json

import pytest

from subgossip import InputError
from subgossip_experiment.schema.sections import RewardSettings
from subgossip_readers.formats import table_format
from subgossip_readers.notes import Notes
from subgossip_readers.ratings.read import read_cells

GOODS = ["brown rice", "jam", "oats", "salt", "tea"]
BASKETS = [[1, 4], [0], [2, 0, 4], [3, 1, 2, 0], [4, 3], [1], [0, 2, 3], [4, 1, 2]]
PAIRS = [(user, GOODS[item]) for user, basket in enumerate(BASKETS) for item in basket]
NAMES = [[GOODS[item] for item in basket] for basket in BASKETS]
ONES = dict.fromkeys(PAIRS, 1)
RATED = {(user, item): 1 + (user + len(item)) % 5 for user, item in PAIRS}


def log(header, row):
    """A line for each pair. `row` may use the user u, the item i, its value v and a count k."""
    lines = (
        row.format(u=user + 40, i=item, v=value, k=place + 10)
        for place, ((user, item), value) in enumerate(RATED.items())
    )
    return "".join(f"{line}\n" for line in (header, *lines) if line)


def lines_of(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def read(folder, content, chances=False, **keys):
    """The value of each (user's place, item), and the notes."""
    path, notes, settings = folder / "data.txt", Notes(), RewardSettings(**keys)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    cells = read_cells(path, settings, None, chances, notes, table_format(path, settings))
    pairs = zip(cells.users.tolist(), (cells.items[k] for k in cells.columns), strict=True)
    return dict(zip(pairs, cells.values.tolist(), strict=True)), notes


@pytest.mark.parametrize(
    "content",
    [
        log("user,item", "{u},{i}"),
        log("timestamp,visitorid,event,itemid,transactionid", "16000000{k}000,{u},view,{i},"),
        log("user_id,item_id,order_id", "{u},{i},{k}"),
        log("user_id,item_id,timestamp", "{u},{i},{k}"),
        log("```csv\nUSER:TOKEN,ITEM:TOKEN", "{u},{i}") + "```\n",
        log("user_id:token\titem_id:token\ttimestamp:float", "{u}\t{i}\t16000000{k}"),
        log("", '{{"user_id": {u}, "product": {{"id": "{i}"}}, "action": "buy"}}'),
    ],
    ids=range(7),
)
def test_each_row_of_a_log_without_values_counts_as_one(tmp_path, content):
    values, notes = read(tmp_path, content)
    assert (values, notes.warnings) == (ONES, [])
    assert any("each row counts as 1" in line for line in notes.lines)


@pytest.mark.parametrize("chances", [False, True])
@pytest.mark.parametrize("layout", [None, "long"])
@pytest.mark.parametrize(
    "content",
    [
        log("Member_number,Date,itemDescription", "{u},{k}-03-2030,{i}"),
        log("CardNo,bought,ProductName,year,month", "{u},2030-01-{k},{i},2030,1"),
        log("event,session_id,item_id", "view,{u},{i}"),
    ],
    ids=range(3),
)
def test_columns_are_guessed_from_their_words_and_the_guess_is_said(
    tmp_path, content, layout, chances
):
    values, notes = read(tmp_path, content, chances, layout=layout)
    assert values == ONES
    assert "it is a guess" in notes.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        log("user_id:token\titem_id:token\trating:float", "{u}\t{i}\t{v}"),
        log("", '{{"reviewerID": "A{u}", "asin": "{i}", "helpful": [0, 1], "overall": {v}.0}}'),
        json.dumps([{"stars": v, "business_id": i, "user_id": u} for (u, i), v in RATED.items()]),
        log("artist_name,track_name,heard", "{u},{i},{v}"),
        log("user,item,rating", "{u},{i},{v}") + ",tea,3\n",
    ],
    ids=range(5),
)
def test_ratings_keep_their_values(tmp_path, content):
    assert read(tmp_path, content)[0] == RATED


@pytest.mark.parametrize("header", ["", "user,item,liked\n"])
@pytest.mark.parametrize("padding", ["   ", "\t"])
def test_padding_before_a_comma_separates_nothing(tmp_path, header, padding):
    rows = lines_of([(1, 301, 1), (1, 302, 0), (2, 301, 1)], f"{padding},")
    assert read(tmp_path, header + rows)[0] == {(0, "301"): 1, (0, "302"): 0, (1, "301"): 1}


PADDED = [row + [""] * (4 - len(row)) for row in NAMES]


@pytest.mark.parametrize(
    "content",
    [
        lines_of(NAMES),
        lines_of(NAMES, "; ").replace("\n", "\r\n").encode("utf-16"),
        lines_of(PADDED),
        lines_of([cell or "NaN" for cell in row] for row in PADDED),
        f"```csv\n{lines_of(NAMES)}```\n",
        lines_of([[0, 1, 2, 3], *PADDED]),
        lines_of([[f'"{name}"' for name in row] for row in NAMES]),
        "".join(f'"{line}"\n' for line in lines_of(NAMES).splitlines()),
        "Item(s),Item 1,Item 2,Item 3,Item 4\n" + lines_of([len(row), *row] for row in NAMES),
        lines_of([f"T{place}", *row] for place, row in enumerate(NAMES)),
    ],
    ids=range(10),
)
def test_every_way_of_saving_baskets_gives_the_same_baskets(tmp_path, content):
    values, notes = read(tmp_path, content)
    assert values == ONES
    assert "That is a guess" in notes.warnings[0]
    assert read(tmp_path, content, layout="baskets")[0] == ONES


def test_a_title_above_baskets_is_warned_of(tmp_path):
    content = "Sales in May\n\n" + lines_of(NAMES)
    assert "set reward.header to true" in read(tmp_path, content)[1].warnings[1]
    assert read(tmp_path, content, header=True)[0] == ONES


def test_baskets_in_one_column_of_a_table_are_warned_of(tmp_path):
    rows = lines_of((place, f'"{",".join(row)}"') for place, row in enumerate(NAMES))
    assert "looks like a list" in read(tmp_path, "customer,items\n" + rows)[1].warnings[0]


def test_a_catalogue_is_not_taken_for_a_log(tmp_path):
    with pytest.raises(InputError, match="as in a catalogue"):
        read(tmp_path, lines_of([("id", "name"), *enumerate(GOODS)]))
