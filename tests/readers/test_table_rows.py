"""Rows that are not data are skipped and counted, and rows that are data are kept."""

import io

import numpy as np
import pytest
import xlsxwriter

from subgossip_core.errors import InputError
from subgossip_readers.matrices import read_array
from subgossip_readers.notes import Notes
from subgossip_readers.settings import TableSettings
from subgossip_readers.tables.read import read_table

LONG = "user,item,rating\nann,a,4.5\nbob,a,1\nbob,b,2\n"
WIDE = "user,a,b\nann,4,\nbob,1,2\ncy,1,5\n"
EDGES = "source,target,weight\na,b,1\nb,c,2\nc,a,4\n"
TRIPLES = "1 7 5\n1 8 3\n2 7 1\n3 9 2\n3 8 2\n"


@pytest.fixture
def read(tmp_path):
    def table_of(content, wide=False, **settings):
        (tmp_path / "t").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "t", TableSettings(**settings), Notes(), wide)

    return table_of


def workbook(*sheets, hidden=()):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for number, rows in enumerate(sheets):
            sheet = book.add_worksheet()
            for row, cells in enumerate(rows, 1):
                for column, cell in enumerate(cells, 2):
                    if str(cell).startswith("#"):
                        sheet.write_formula(row, column, "=1/0", None, cell)
                    else:
                        sheet.write(row, column, cell)
            sheet.hide() if number in hidden else sheet.activate()
    return file.getvalue()


@pytest.mark.parametrize("above", ["", "# tags\n"])
@pytest.mark.parametrize("separator", " ,\t")
def test_ids_may_start_like_comments(read, above, separator):
    table = read(above + "#a #b\n#b #c\n#c x\nx y\ny #a\nx #b\n".replace(" ", separator))
    assert table.frame.height == 6
    assert table.ids(0, 1)[0] == ["#a", "#b", "#c", "x", "y"]
    assert not table.notes.warnings


def test_comments_are_counted_with_a_warning_for_those_shaped_like_data(read):
    table = read("# a graph\n#1 2\n1 3\n\n3 4\n#4 5\n# the end\n4 1\n")
    assert table.lines.tolist() == [3, 5, 8]
    assert table.notes.lines[:3] == [
        "t: comment rows skipped above: 2",
        "t: comment rows skipped: 2",
        "t: empty rows skipped: 1",
    ]
    assert "as the data: 2, from row 2" in table.notes.warnings[0]
    assert not read("# Nodes: 3\n#FromNodeId ToNodeId\n1 2\n2 3\n").notes.warnings


def test_inf_and_nan_sort_as_names(read):
    table = read("source,target\nNan,Ada\nInf,10\n9,Zoe\n")
    assert table.ids(0, 1)[0] == ["9", "10", "Ada", "Inf", "Nan", "Zoe"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "广州"),
        ("cp932", "東京 大阪"),
        ("cp950", "台北 高雄 花蓮 新竹"),
        ("cp949", "서울 부산 대구 인천 광주 울산 수원 창원 고양 성남 청주 강릉 포항 목포 안동"),
        ("cp1251", "Москва Казань Омск Самара Пермь Воронеж Волгоград Сочи Тула Тверь Рязань"),
        ("cp1252", "Zoë Café «ÉÈÀ»"),
    ],
)
def test_a_guessed_encoding_is_right_and_shows_a_name_as_it_was_read(read, encoding, names):
    rows = "".join(f"elm,{name}\n" for name in names.split())
    table = read(f"source,target\n{rows}".encode(encoding))
    assert table.text(1).to_list() == names.split()
    assert f"line 2 holds {names.split()[0]!r}" in table.notes.warnings[0]


def test_a_doubtful_encoding_is_refused_with_its_readings(read):
    content = "source,target\nash,elm\nelm,北京\n".encode("gbk")
    with pytest.raises(InputError, match=r"line 3 may hold '北京' in gbk, or .* in cp949"):
        read(content)
    assert read(content, encoding="gbk").text(1)[1] == "北京"


@pytest.mark.parametrize("rule", [",,-", "----,----,------"])
def test_dashes_under_a_header_are_skipped(read, rule):
    assert read(LONG.replace("\n", f"\n{rule}\n", 1)).frame.equals(read(LONG).frame)


def test_a_first_row_that_pandas_may_have_written_is_doubted(read):
    rows = "".join(f"{k},{k + 1},3\n" for k in range(1, 30))
    assert "set header to true" in read("0,1,2\n" + rows).notes.warnings[0]


@pytest.mark.parametrize("counts", ["3\n5\n", "3\n3\n5\n", "3 5\n", "5\n", "3 9 5\n", "77\n"])
def test_lines_of_counts_above_a_table_are_skipped_and_never_silently(read, counts):
    table = read(counts + TRIPLES)
    assert table.frame.equals(read(TRIPLES).frame)
    assert "skipped" in "".join(table.notes.lines + table.notes.warnings)


def test_a_short_first_row_that_counts_nothing_is_kept(read):
    assert read("1 2\n" + TRIPLES).frame.height == 6


@pytest.mark.parametrize(
    ("table", "foot"),
    [
        (LONG, "Total,,7.5\n"),
        (LONG, "\n,,7.5\n"),
        (LONG, "Sum:,,7.5\nAverage,,2.5\n"),
        (WIDE, "Grand Total,6,7\nMean,2.0,3.5\n"),
        (EDGES, ",TOTAL,7\n"),
    ],
)
def test_totals_below_a_table_are_skipped_with_a_note(read, table, foot):
    found = read(table + foot, wide=table == WIDE)
    assert found.frame.height == 3
    assert "rows of totals skipped" in "".join(found.notes.lines)


@pytest.mark.parametrize("row", ["total,a,1\n", "sum,mean,3\n", ",,3\n"])
def test_a_last_row_that_sums_nothing_is_kept(read, row):
    assert read(EDGES + row).frame.height == 4


@pytest.mark.parametrize(
    ("table", "units"),
    [(LONG, ",,stars"), (LONG, "id,id,(1-5)"), (WIDE, ",1-5,1-5"), (EDGES, "-,-,km")],
)
def test_units_below_a_header_are_skipped_with_a_note(read, table, units):
    found = read(table.replace("\n", f"\n{units}\n", 1), wide=table == WIDE)
    assert found.lines.tolist() == [3, 4, 5]
    assert "t: rows of units skipped: 1" in found.notes.lines


@pytest.mark.parametrize("row", ["cy,a,good", "cy,b,(none)"])
def test_a_first_row_with_a_bad_value_is_not_taken_for_units(read, row):
    assert read(LONG.replace("\n", f"\n{row}\n", 1)).frame.height == 4


@pytest.mark.parametrize("others", [[], [('"Up, up"', "Up, up"), (' "a ""b""" ', 'a "b"')]])
def test_a_bare_quote_is_part_of_its_cell(read, others):
    cells = [(bare, bare) for bare in ('12" vinyl', 'single 7"', '2" by 4"')] + others
    cells += [('"Al" live', '"Al" live')] * len(others)
    table = read("user,item,rating\n" + "".join(f"u,{cell},1\n" for cell, _ in cells))
    assert table.text(1).to_list() == [meant for _, meant in cells]


def test_a_quote_that_never_closes_is_refused_by_row(read):
    with pytest.raises(InputError, match="row 5: a quote opens"):
        read(LONG + 'cy,"Up,3\ndi,b,1\n')


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?", "NULL", "NA"])
def test_an_error_in_a_sheet_is_refused_by_row_unless_it_means_not_rated(read, cell):
    table = read(workbook([["user", "a", "b"], ["ann", 1, 0.5], ["bob", 2, cell]]), wide=True)
    with pytest.raises(InputError, match="row 4: b holds") as refusal:
        table.numbers(1, 2, gaps=True)
    assert cell in str(refusal.value)
    np.testing.assert_equal(table.numbers(1, 2, missing=cell), [[1, 0.5], [2, np.nan]])


def test_a_sheet_keeps_an_item_called_na_and_every_digit(read):
    rows = [["user", "item", "rating"], ["", "", "stars"], [1, 7, 1 / 3], [2, "NA", 1]]
    table = read(workbook([*rows, ["Total", "", 4 / 3]]))
    assert table.ids(1)[0] == ["7", "NA"]
    assert table.numbers(2)[0, 0] == pytest.approx(1 / 3, abs=1e-15)


def test_a_visible_sheet_is_preferred_to_a_hidden_one(read):
    book = workbook(*([["user", "item"], [name, 1]] for name in ("old", "new")), hidden=[0])
    assert read(book).text(0)[0] == "new"
    assert read(book, sheet="Sheet1").text(0)[0] == "old"


@pytest.mark.parametrize(
    ("sound", "damaged"),
    [(b"}", b" "), (b"(2, 2)", b"(2, 2 "), (b"(2, 2)", b"(-2,2)"), (b"'<f8'", b"[[1]]")],
)
def test_a_damaged_npy_header_is_named(tmp_path, sound, damaged):
    np.save(file := tmp_path / "a.npy", np.eye(2))
    file.write_bytes(file.read_bytes().replace(sound, damaged))
    with pytest.raises(InputError, match="damaged header"):
        read_array(file)
