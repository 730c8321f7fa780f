"""A table as people really save it gives the clean file's numbers, or an error that says why."""

import gzip

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import subgossip
from subgossip import InputError
from tests.support.runs import problem_of

RATINGS = [
    ("ann", "007", 4.5), ("ann", "Amélie", 3), ("bob", "007", 1), ("bob", "Up", 5),
    ("cy", "Amélie", 2.5), ("cy", "Up", 4), ("di", "Up", 0.5), ("di", "7", 3),
]  # fmt: skip
EXPECTED = sorted(
    sorted((i, v) for u, i, v in RATINGS if u == user) for user in ("ann", "bob", "cy", "di")
)
ROWS = "".join(f"{user},{item},{value}\n" for user, item, value in RATINGS)
CLEAN = "user,item,rating\n" + ROWS
WIDE = "user,007,7,Amélie,Up\nann,4.5,,3,\nbob,1,,,5\ncy,,,2.5,4\ndi,,3,,0.5\n"


def problem_on(data, **reward):
    reward = {"kind": "facility-location", "data": data} | reward
    return problem_of({"network": {"agents": 2}, "reward": reward, "region": {"total": 1}})


def ratings_in(data, **reward):
    dataset = problem_on(data, **reward).dataset
    rows = dataset.terms.matrix(dataset.terms.entries).toarray()
    return sorted(sorted((dataset.ids[k], row[k]) for k in np.flatnonzero(row)) for row in rows)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="ratings.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


SAVED_AS = {
    "clean": CLEAN,
    "no header": ROWS,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301", 1),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "colons": ROWS.replace(",", "::"),
    "title": "Ratings, spring export\n\n" + CLEAN,
    "comments": "# from the shop\n" + CLEAN + "# end\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "quotes": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "letter case": "USER_ID,MovieId,Score\n" + ROWS,
    "other order": "rating,note,item,user\n" + "".join(f"{v},x,{i},{u}\n" for u, i, v in RATINGS),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "the last of repeated ratings": "user,item,rating\nann,007,1\n" + ROWS,
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_same_ratings(saved, form):
    assert ratings_in(saved(SAVED_AS[form])) == EXPECTED


def test_so_do_parquet_xlsx_and_data_frames(tmp_path):
    names = ["user", "item", "rating"]
    frame = pl.DataFrame([(u, i, float(v)) for u, i, v in RATINGS], names, orient="row")
    frame.write_parquet(tmp_path / "r.parquet")
    with xlsxwriter.Workbook(tmp_path / "r.xlsx") as book:
        book.add_worksheet("About").write(0, 0, "Notes")
        sheet = book.add_worksheet("Data")
        for place, row in enumerate([["Spring export"], [], names, *RATINGS]):
            sheet.write_row(place, 1, row)
    for data in (
        tmp_path / "r.parquet",
        tmp_path / "r.xlsx",
        frame,
        pd.DataFrame(RATINGS, columns=names),
    ):
        assert ratings_in(data) == EXPECTED


def test_a_wide_table_is_read_when_asked_for_and_never_as_long(saved):
    assert ratings_in(saved(WIDE), layout="wide") == EXPECTED
    marked = WIDE.replace(",,", ",-1,").replace(",,", ",-1,")
    assert ratings_in(saved(marked), layout="wide", missing=-1) == EXPECTED
    pivot = pd.DataFrame(RATINGS).pivot(index=0, columns=1, values=2).rename_axis(index="user")
    assert ratings_in(pivot, layout="wide") == EXPECTED
    for text in (WIDE, "user,a,b\nann,4,3\nbob,1,5\ncy,2,2\n"):
        with pytest.raises(InputError, match="layout to wide"):
            ratings_in(saved(text))


def test_a_wide_tables_users_may_stand_anywhere_and_a_total_is_no_user(saved):
    mirrored = "".join(",".join(line.split(",")[::-1]) + "\n" for line in WIDE.splitlines())
    assert ratings_in(saved(mirrored), layout="wide") == EXPECTED
    assert ratings_in(saved(WIDE + "Total,5.5,3,5.5,9.5\n"), layout="wide") == EXPECTED
    with pytest.raises(InputError, match="row 6: this looks like a total"):
        ratings_in(saved(WIDE + "Total,1,1,1,1\n"), layout="wide")


def test_ids_and_times_are_never_taken_for_ratings(saved):
    wide = saved("respondent,1,2\n101,5,0\n57,4,1\n340,5,0\n")
    with pytest.raises(InputError, match="respondent is far larger"):
        ratings_in(wide, layout="wide")
    assert len(ratings_in(wide, layout="wide", columns={"user": 1})) == 3
    stamped = np.array([[1, 10, 4, 9e8], [1, 20, 3, 9e8], [2, 10, 5, 9e8]])
    with pytest.raises(InputError, match="ids or times"):
        ratings_in(stamped)
    assert ratings_in(stamped, layout="long") == [[("10", 4), ("20", 3)], [("10", 5)]]


def test_masks_series_and_truth_values_mean_what_they_do_in_python():
    assert ratings_in(np.ma.masked_equal([[5, 99], [4, 2]], 99)) == [
        [("0", 4), ("1", 2)],
        [("0", 5)],
    ]
    series = (
        pd.DataFrame(RATINGS, columns=["user", "item", "rating"]).set_index(["user", "item"]).rating
    )
    assert ratings_in(series) == EXPECTED
    rated = ratings_in(series.unstack().notna(), layout="wide")
    assert rated == sorted([(item, 1) for item, _ in user] for user in EXPECTED)


def test_a_matrix_is_matched_to_the_items_by_its_columns_names(saved):
    region = {
        "kind": "polytope",
        "matrix": saved("Up,Amélie,7,007\n1,2,3,4\n", "a.csv"),
        "limits": [1],
    }
    problem = problem_of(
        {"reward": {"kind": "facility-location", "data": saved(CLEAN)}, "region": region}
    )
    assert problem.spec.region_arguments["matrix"].tolist() == [[4, 3, 2, 1]]


def test_a_table_of_costs_with_two_columns_of_numbers_is_refused(saved):
    reward = {"kind": "facility-location", "data": saved(CLEAN)}
    with pytest.raises(InputError, match="clearly the cost"):
        problem_of(
            {"reward": reward, "region": {"costs": saved("item,year,eur\nUp,2009,1\n", "c.csv")}}
        )


def test_ids_that_look_alike_are_kept_apart_with_a_warning(saved):
    problem = problem_on(saved(CLEAN + "ed,UP,1\n"))
    assert problem.dataset.ids[-2:] == ["UP", "Up"]
    assert "look alike, such as UP and Up" in problem.notes.warnings[0]


@pytest.mark.parametrize(
    "costs", ["item,cost\nUp,2\n7,0.5\n", "Price;Item\n2;Up\n0,5;7\n", "Up 2\n7 0.5\n"]
)
def test_costs_and_names_come_from_tables_of_their_own(saved, costs):
    labels = saved("Title,MovieId\nBond,007\nLà-haut,Up\n", "labels.csv")
    reward = {"kind": "facility-location", "data": saved(CLEAN), "labels": labels}
    problem = problem_of(
        {"reward": reward, "region": {"total": 2, "costs": saved(costs, "costs.csv")}}
    )
    assert problem.dataset.labels == ["Bond", "7", "Amélie", "Là-haut"]
    assert list(problem.spec.region_arguments["costs"]) == [1, 0.5, 1, 2]
    assert "2 items are not in the file of costs, and cost 1." in problem.notes.warnings


def test_detection_can_be_overridden(saved):
    text = "who|what|how much\n" + ROWS.replace(",", "|").replace(".", ",")
    given = {"separator": "|", "decimal": ",", "header": True, "encoding": "mac-roman"}
    columns = {"user": "WHO", "item": 2, "value": "how much"}
    assert ratings_in(saved(text.encode("mac-roman")), **given, columns=columns) == EXPECTED


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (CLEAN + "ed,Up,good\n", r"ratings.csv, row 10: rating holds 'good'.*reward.missing"),
        (CLEAN + "ed,Up,-2\n", r"row 10: rating is -2.*negative"),
        (CLEAN + "ed,Up,inf\n", r"row 10: .*finite"),
        (CLEAN + "ed,Up,nan\n", r"row 10: .*finite"),
        (CLEAN + "ed,Up\n", r"row 10: rating is empty"),
        (CLEAN + "ed,Up,4,5\n", r"row 10: there are more than"),
        ("user,item,rating\na,x,4,5\nb,y,3\n", r"row 2: there are more than"),
        ("a,x,4,5\nb,y,3\nb,x,2,5\n", r"row 1: there are more than"),
        (
            "user;item;rating\nann;a;1.500\nann;b;2.250\n",
            r"row 2: .*decimal mark or a thousands mark",
        ),
        ("user\n1\n2\n", r"too few columns"),
        ("", r"ratings.csv is empty"),
        ("user,item,rating\n", r"ratings.csv has no rows"),
        (CLEAN.encode() + b"ed,\xff,1\n", r"line 10: this is not utf-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 250)), r"not a text file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-20], r"damaged gzip"),
    ],
)
def test_a_bad_table_is_refused_with_its_row_and_a_remedy(saved, text, complaint):
    with pytest.raises(InputError, match=complaint):
        ratings_in(saved(text))


def test_what_is_dropped_is_counted(saved):
    problem = problem_on(saved(CLEAN + "ann,007,2\ned,7,n/a\nflo,Rare,1\n"), missing="N/A", items=3)
    notes = "\n".join(problem.notes.lines)
    for expected in (
        "11 rows",
        "not rated: 1",
        "last in the file: 1",
        "most frequent: 2",
        "kept: 2",
    ):
        assert expected in notes


def test_each_site_goes_to_one_agent_and_an_agent_without_data_relays(saved):
    text = "user,item,rating,site\n" + "".join(
        f"{u},{i},{v},{'NS'[u > 'b']}\n" for u, i, v in RATINGS
    )
    reward = {"kind": "facility-location", "data": saved(text), "split": "column:Site"}
    experiment = {"network": {"agents": 3}, "reward": reward, "region": {"total": 1}}
    problem = problem_of(experiment)
    assert list(problem.dataset.owners) == [0, 1, 1, 1]
    assert "only relay gossip: 2" in problem.notes.warnings[0]
    assert subgossip.simulate(experiment).agents["reward_ratio"][2] > 0.9


def test_an_npy_file_is_read_without_pickle(tmp_path):
    np.save(tmp_path / "plain.npy", [[1, 0, 2, np.nan], [0, 3, 0, 0]])
    assert ratings_in(tmp_path / "plain.npy") == [[("0", 1), ("2", 2)], [("1", 3)]]
    np.save(tmp_path / "objects.npy", np.array([[{}]], dtype=object))
    with pytest.raises(InputError, match="not a plain array"):
        ratings_in(tmp_path / "objects.npy")


def test_a_size_beyond_the_limit_is_refused_from_the_header(tmp_path):
    with (tmp_path / "huge.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        )
    with pytest.raises(InputError, match="more than 2,048 MiB"):
        ratings_in(tmp_path / "huge.npy")
