"""A small file that would fill the memory is refused before it is loaded."""

import gzip
import io
import logging
import struct
import zipfile

import polars as pl
import pytest
import xlsxwriter

from subgossip_core import limits
from subgossip_core.errors import InputError
from subgossip_readers.notes import Notes
from subgossip_readers.settings import TableSettings
from subgossip_readers.tables.read import read_table


@pytest.fixture
def read(tmp_path):
    def table_of(content):
        (tmp_path / "t").write_bytes(content)
        return read_table(tmp_path / "t", TableSettings(header=False), Notes())

    return table_of


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx(cells):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, column, value in cells:
            sheet.write(row, column, value)
    archive = zipfile.ZipFile(file)
    # The declared dimension is made small, to show that it is not trusted.
    return zipped({n: archive.read(n).replace(b"A1:XFD1048576", b"A1") for n in archive.namelist()})


def ods(row, column):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    rows = (
        f"<table:table-row>{cell}</table:table-row>"
        f'<table:table-row table:number-rows-repeated="{row - 1}"><table:table-cell/>'
        "</table:table-row><table:table-row>"
        f'<table:table-cell table:number-columns-repeated="{column}"/>{cell}</table:table-row>'
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<o><table:table table:name="S">{rows}</table:table></o>',
        }
    )


def xlsb(row, column):
    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    cells = b"".join(
        record(0, struct.pack("<I13x", r)) + record(5, struct.pack("<IId", c, 0, 1))
        for r, c in ((0, 0), (row, column))
    )
    sheet = record(156, struct.pack("<8xI2sI2s", 1, b"r\0", 1, b"S\0"))
    return zipped(
        {
            "xl/workbook.bin": sheet + record(144) + record(157),
            "xl/_rels/workbook.bin.rels": '<R><Relationship Id="r" Target="worksheets/s.bin"/></R>',
            "xl/worksheets/s.bin": record(148, bytes(16)) + record(145) + cells + record(146),
        }
    )


def xls(row, column, error=False):
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def book(start):
        sheet = record(0x85, struct.pack("<I2xBx1s", start, 1, b"S"))
        strings = record(0xFC, struct.pack("<IIHx1s", 1, 1, 2, b"a")) + record(0x3C, b"\0b")
        return record(0x809, struct.pack("<HH12x", 0x600, 5)) + sheet + strings + record(0x0A)

    place = struct.pack("<HH2x", min(row, 65535), column)
    last = record(0x205, place + b"\7\1") if error else record(0x203, place + struct.pack("<d", 1))
    stream = book(len(book(0))) + record(0xFD, bytes(10)) + last + record(0x0A)
    end, free = 0xFFFFFFFE, 0xFFFFFFFF
    head = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16)
    head += struct.pack("<5H10x8I", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0)
    table = struct.pack("<128I", end - 1, end, *range(3, 10), end, *[free] * 118)
    entries = b"".join(
        struct.pack("<64s52xII4x", name.encode("utf-16le"), first, size)
        for name, first, size in (("Root Entry", end, 0), ("Workbook", 2, 4096))
    )
    head += struct.pack("<109I", 0, *[free] * 108)
    return head + table + entries.ljust(512, b"\0") + stream.ljust(4096, b"\0")


@pytest.mark.parametrize("book", [lambda r, c: xlsx([(0, 0, 1), (r, c, 1)]), ods, xlsb, xls])
def test_a_far_stray_cell_is_refused_and_a_near_one_is_read(read, book):
    assert read(book(2, 1)).lines[-1] == 3
    with pytest.raises(InputError, match=r"column 16,384.*stray cell"):
        read(book(1_048_575, 16_383))


def test_an_xls_file_keeps_its_errors(read):
    assert read(xls(0, 1, error=True)).frame.rows() == [("ab", "#DIV/0!")]


def test_shared_strings_are_counted_at_each_use(read):
    with pytest.raises(InputError, match="400 times its size"):
        read(xlsx([(row, column, "x" * 30_000) for row in range(2500) for column in (0, 1)]))


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Binary, "distinct"])
def test_parquet_strings_are_measured_before_they_are_copied(read, monkeypatch, kind):
    monkeypatch.setattr(limits, "SMALL_BYTES", 1 << 20)
    items = ["x" * 50_000 + str(row) * (kind == "distinct") for row in range(200)]
    frame, file = pl.DataFrame({"item": items}), io.BytesIO()
    frame.cast(pl.String if kind == "distinct" else kind).write_parquet(file, statistics=False)
    with pytest.raises(InputError, match="times its size"):
        read(file.getvalue())


def test_a_damaged_parquet_file_is_named(read):
    pl.DataFrame({"item": [1]}).write_parquet(file := io.BytesIO())
    with pytest.raises(InputError, match="damaged Parquet"):
        read(file.getvalue()[:-20])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("limit", "complaint"),
    [
        ("TABLE_ROWS", "more than 2 rows"),
        ("TABLE_COLUMNS", "more than 2 columns"),
        ("TABLE_CELLS", "more than 2 cells"),
        ("LINE_BYTES", "row 1: the line is longer"),
    ],
)
def test_text_beyond_a_limit_is_refused(read, monkeypatch, pack, limit, complaint):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match=complaint):
        read(pack(b"1,2,3\n" * 5))


def test_only_a_long_read_shows_progress(read, caplog):
    with caplog.at_level(logging.INFO, "subgossip.reading"):
        read(b"1,2\n" * 10)
        assert not caplog.messages
        read(b"1,2\n" * 1_000_000)
    assert caplog.messages[0] == "Reading t: 1,000,000 rows"
