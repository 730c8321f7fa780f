"""JSON records, typed headers and failed downloads, through the usual table reader."""

import gzip
import json

import pytest

from subgossip import InputError
from subgossip_core import limits
from subgossip_readers.formats import table_format
from subgossip_readers.notes import Notes
from subgossip_readers.settings import RatingSettings, TableSettings
from subgossip_readers.tables.read import read_table

RECORDS = [
    {"user": 76561197970982479123, "item": "thé", "stars": 4.5, "kept": True, "links": [{"a": 1}]},
    {"item": "007", "user": 2, "stars": 3, "kept": False, "links": []},
    {"user": "ann", "item": 'a "b"', "stars": None, "late": "x"},
]
ROWS = [
    ("76561197970982479123", "thé", "4.5", "1", None),
    ("2", "007", "3", "0", None),
    ("ann", 'a "b"', None, None, "x"),
]
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
FORMS = {
    "lines": LINES.encode(),
    "lines from Windows": LINES.replace("\n", "\r\n\r\n").encode("utf-16"),
    "lines under a comment": f"// exported\n{LINES}".encode(),
    "fenced array": f"```json\n{json.dumps(RECORDS)}\n```\n".encode(),
    "gzipped lines": gzip.compress(LINES.encode()),
    "array": json.dumps(RECORDS, ensure_ascii=False).encode("utf-8-sig"),
    "wrapped": json.dumps({"count": 3, "products": RECORDS}, indent=2).encode(),
    "wrapped twice": json.dumps({"links": {"next": None}, "data": {"all": RECORDS}}).encode(),
    "indented records": "\n".join(json.dumps(record, indent=1) for record in RECORDS).encode(),
}


def table_of(folder, content, name="data.json"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(folder / name, TableSettings(), Notes())


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_json_gives_the_same_table(tmp_path, form):
    table = table_of(tmp_path, FORMS[form])
    assert table.header == ["user", "item", "stars", "kept", "late"]
    assert table.frame.rows() == ROWS
    assert "data.json: nested fields left out: links" in table.notes.lines
    assert table_format(tmp_path / "data.json", RatingSettings()) == "table"


def test_the_fields_of_an_inner_object_are_columns(tmp_path):
    table = table_of(tmp_path, '{"user": {"id": 1}, "p": 2}\n{"user": {"id": 3}, "p": [4]}\n')
    assert (table.header, table.frame.rows()) == (["user.id", "p"], [("1", "2"), ("3", None)])
    assert table.usual("user") == 0


def test_half_of_an_emoji_does_not_stop_the_reading(tmp_path):
    table = table_of(tmp_path, '{"a": "x\\ud83d"}\n{"a": "b"}\n')
    assert table.frame.rows() == [("x\\ud83d",), ("b",)]


@pytest.mark.parametrize("order", [("nodes", "links"), ("links", "nodes")])
def test_node_link_json_is_still_a_graph(tmp_path, order):
    lists = {"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}
    with pytest.raises(InputError, match="is a graph"):
        table_of(tmp_path, json.dumps({key: lists[key] for key in order}))
    assert table_format(tmp_path / "data.json", RatingSettings()) is None


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (LINES[:-9], "line 3, column .* not valid JSON"),
        (LINES + "7\n", "record 4 is not an object"),
        (LINES + "null\n", "record 4 is not an object"),
        ("[[1, 2, 3]]", "record 1 is not an object"),
        ("[]", "no records"),
        ('{"user": {"0": 1}, "item": {"0": 2}}', "no list of records"),
        ('{"a": [{"x": 1}], "b": [{"x": 1}]}', "several lists of records: a, b"),
        ("{'user': 1}\n{'user': 2}\n", "Python dictionaries"),
        ('{"a": 1}\n{"a": ' + "[" * 200_000 + "]" * 200_000 + "}\n", "nested too deeply"),
    ],
    ids=range(9),
)
def test_json_that_is_no_table_is_refused_by_its_cause(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        table_of(tmp_path, content)


@pytest.mark.parametrize("form", ["lines", "array"])
def test_json_is_held_to_the_limit_on_cells(tmp_path, monkeypatch, form):
    monkeypatch.setattr(limits, "TABLE_CELLS", 14)
    with pytest.raises(InputError, match="more than 14 cells"):
        table_of(tmp_path, FORMS[form])


def test_a_typed_header_is_known_by_its_names(tmp_path):
    table = table_of(tmp_path, "shop:token\titem_id:token\na\tb\n", "data.inter")
    assert table.usual("item") == table.column("item_id") == table.column("item_id:token") == 1


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", "Git LFS pointer"),
        ("\n\n<!DOCTYPE html>\n<html><body>Not found</body></html>", "HTML page"),
        ("<!-- saved -->\n<HTML lang=en>\n<p>a,b\n".encode("utf-16"), "HTML page"),
    ],
)
@pytest.mark.parametrize("name", ["data.csv", "data.parquet", "data.gml"])
def test_a_failed_download_is_refused_whatever_its_name(tmp_path, content, complaint, name):
    with pytest.raises(InputError, match=complaint):
        table_of(tmp_path, content, name)
    with pytest.raises(InputError, match=complaint):
        table_format(tmp_path / name, RatingSettings())
