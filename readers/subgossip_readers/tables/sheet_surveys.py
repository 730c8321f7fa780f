"""Measuring a workbook's sheets, and finding their error cells, before they are loaded.

The library that loads a sheet fills the whole rectangle up to its last cell, copies a shared string
for each use, and ends the process if memory runs out. It also takes an error for an empty cell.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from xml.parsers import expat

from subgossip_core import limits
from subgossip_core.errors import InputError
from subgossip_readers.files import check_expansion

_SPARSE_CELLS = 2_000_000  # a larger sheet must fill a thousandth of its rectangle
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_Attributes = dict[str, str]


@dataclass
class Survey:
    """Where one sheet's filled cells lie, how much text they hold, and which are errors."""

    height: int = 0
    left: int = 1 << 62
    right: int = -1
    filled: int = 0
    text_bytes: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)

    def add(self, row: int, column: int, text_bytes: int = 0) -> None:
        self.filled += 1
        self.text_bytes += text_bytes
        if row >= self.height:
            self.height = row + 1
        if column > self.right:
            self.right = column
        if column < self.left:
            self.left = column

    def check(self, path: Path, sheet: str) -> None:
        """Refuse a sheet that would take too much memory."""
        cells = self.height * (self.right + 1)
        if cells > min(limits.SHEET_CELLS, max(_SPARSE_CELLS, 1000 * self.filled)):
            raise InputError(
                f"{path.name}, sheet {sheet}: its {self.filled:,} filled cells reach row "
                f"{self.height:,} and column {self.right + 1:,}, which is too large a table. "
                "Delete any stray cell (Ctrl+End finds the last), or save the table as CSV."
            )
        check_expansion(path, self.text_bytes)


def survey_sheets(path: Path, content: bytes) -> list[Survey]:
    """A survey of each sheet, in order. Formats that load every sheet at once are checked here."""
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_expansion(path, sum(part.file_size for part in archive.infolist()))
        parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

        def read(name: str) -> bytes:
            return archive.read(parts[name.lower()]) if name.lower() in parts else b""

        if "xl/workbook.xml" in parts:
            return _survey_xlsx(read)
        if "xl/workbook.bin" in parts:
            return _survey_xlsb(read)
        surveys = _survey_ods(archive.read("content.xml"))
    else:
        surveys = _survey_xls(_workbook_stream(content))
    for number, survey in enumerate(surveys, 1):
        survey.check(path, str(number))
    check_expansion(path, sum(s.text_bytes + 32 * s.height * (s.right + 1) for s in surveys))
    return surveys


def _walk(
    xml: bytes,
    opened: Callable[[str, _Attributes], None],
    text: Callable[[str], None] | None = None,
    closed: Callable[[str], None] | None = None,
) -> None:
    """Stream XML elements to the handlers, and refuse entity declarations."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = opened, text
    parser.EndElementHandler, parser.EntityDeclHandler = closed, refuse
    if xml:
        parser.Parse(xml, True)


def _elements(xml: bytes, wanted: str) -> list[_Attributes]:
    """The attributes, without their prefixes, of each element of this name."""
    found = []

    def opened(tag: str, attributes: _Attributes) -> None:
        if tag.rpartition(":")[2] == wanted:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    _walk(xml, opened)
    return found


def _targets(relations: bytes) -> dict[str, str]:
    """The part of the archive that each of the workbook's relations leads to."""
    paths = {link["Id"]: link["Target"] for link in _elements(relations, "Relationship")}
    return {
        key: path if path.startswith("xl/") else posixpath.join("/xl", path)[1:]
        for key, path in paths.items()
    }


def _survey_xlsx(read: Callable[[str], bytes]) -> list[Survey]:
    """The sheets of an .xlsx or .xlsm file."""
    lengths = [0]

    def opened(tag: str, attributes: _Attributes) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)
        elif int(attributes.get("uniqueCount", 0)) > limits.SHEET_CELLS:
            raise ValueError("it declares too many strings")

    def text(data: str) -> None:
        lengths[-1] += len(data.encode())

    _walk(read("xl/sharedStrings.xml"), opened, text)
    targets = _targets(read("xl/_rels/workbook.xml.rels"))
    return [
        _survey_xlsx_sheet(read(targets.get(sheet.get("id", ""), "")), lengths[1:])
        for sheet in _elements(read("xl/workbook.xml"), "sheet")
    ]


@cache
def _column_of(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no valid address")
    return sum((ord(c) - 64) * 26**power for power, c in enumerate(letters.upper()[::-1])) - 1


def _survey_xlsx_sheet(xml: bytes, lengths: list[int]) -> Survey:
    """One sheet, by its cells' own addresses, since its declared dimension may be wrong."""
    survey, row, column, kind, in_value = Survey(), -1, -1, "", False

    def opened(tag: str, attributes: _Attributes) -> None:
        nonlocal row, column, kind, in_value
        tag = tag.rpartition(":")[2]
        in_value = tag == "v"
        if tag == "c":
            kind, column = attributes.get("t", ""), column + 1
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                row, column = int(address[len(letters) :]) - 1, _column_of(letters)
        elif in_value or tag == "is":
            survey.add(row, column)
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1

    def text(data: str) -> None:
        if in_value and kind == "s" and data.strip():
            survey.text_bytes += lengths[int(data)]
        elif in_value and kind == "e" and data.strip():
            survey.errors[row, column] = data.strip()

    _walk(xml, opened, text)
    return survey


def _survey_ods(xml: bytes) -> list[Survey]:
    """The sheets of an .ods file, in which a row or a cell may say that it repeats."""
    surveys: list[Survey] = []
    row = column = rows = columns = size = 0
    cell: _Attributes = {}
    shown = ""

    def opened(tag: str, attributes: _Attributes) -> None:
        nonlocal row, column, rows, columns, size, cell, shown
        if tag == "table:table":
            surveys.append(Survey())
            row = 0
        elif tag == "table:table-row":
            column, rows = 0, abs(int(attributes.get("table:number-rows-repeated", 1)))
        elif tag.endswith("table-cell"):
            columns = abs(int(attributes.get("table:number-columns-repeated", 1)))
            cell, size, shown = attributes, len(attributes.get("office:string-value", "")), ""
        elif tag == "text:s":
            size += abs(int(attributes.get("text:c", 1)))

    def text(data: str) -> None:
        nonlocal size, shown
        size, shown = size + len(data.encode()), data.strip() or shown

    def closed(tag: str) -> None:
        nonlocal row, column
        if tag == "table:table-row":
            row += rows
        elif tag.endswith("table-cell"):
            if any(key.startswith("office:") or key == "table:formula" for key in cell):
                survey = surveys[-1]
                survey.add(row, column, size * rows * columns)
                survey.add(row + rows - 1, column + columns - 1)
                survey.filled += min(rows * columns, 1000) - 2
                if cell.get("calcext:value-type") == "error":
                    survey.errors[row, column] = shown or "#N/A"
            column += columns

    _walk(xml, opened, text, closed)
    return surveys


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and body. The type and the length take seven bits from each byte."""
    at = 0
    while at < len(part):
        head = [0, 0]
        for place in (0, 1):
            for shift in (0, 7, 14, 21):
                head[place] |= (part[at] & 127) << shift
                at += 1
                if part[at - 1] < 128:
                    break
        yield head[0], part[at : at + head[1]]
        at += head[1]


def _survey_xlsb(read: Callable[[str], bytes]) -> list[Survey]:
    """The sheets of an .xlsb file. The numbers of the records are those of [MS-XLSB]."""
    strings = _xlsb_records(read("xl/sharedStrings.bin"))
    lengths = [len(body) for kind, body in strings if kind == 19]
    targets, surveys = _targets(read("xl/_rels/workbook.bin.rels")), []
    for sheet in (body for kind, body in _xlsb_records(read("xl/workbook.bin")) if kind == 156):
        (length,) = struct.unpack_from("<i", sheet, 8)
        if length < 0:
            continue
        survey, row = Survey(), 0
        for kind, body in _xlsb_records(read(targets[sheet[12:][: 2 * length].decode("utf-16le")])):
            place = int.from_bytes(body[:4], "little")
            if kind == 0:
                row = place
            elif 2 <= kind <= 11:
                shared = lengths[int.from_bytes(body[8:12], "little")] if kind == 7 else 0
                survey.add(row, place, shared)
                if kind in (3, 11):
                    survey.errors[row, place] = _ERRORS.get(body[8], "#N/A")
        surveys.append(survey)
    return surveys


def _workbook_stream(content: bytes) -> bytes:
    """The workbook inside an .xls file, which is a small file system of chained sectors."""
    shift, directory, small_table, more = struct.unpack_from("<H16xI8xI4xI", content, 30)
    size = 1 << min(shift, 12)

    def numbers(data: bytes) -> list[int]:
        return list(struct.unpack_from(f"<{len(data) // 4}I", data))

    def chain(first: int, table: list[int], store: bytes, step: int) -> bytes:
        pieces: dict[int, bytes] = {}
        while first < len(table) and first not in pieces:
            pieces[first], first = store[first * step : (first + 1) * step], table[first]
        return b"".join(pieces.values())

    sectors, places, seen = content[size:], numbers(content[76:512]), set()
    while more * size < len(sectors):
        if more in seen:
            raise ValueError("its sectors form a loop")
        seen.add(more)
        *further, more = numbers(sectors[more * size : (more + 1) * size])
        places += further
    table = numbers(b"".join(sectors[p * size : (p + 1) * size] for p in dict.fromkeys(places)))
    entries = list(struct.iter_unpack("<64s52xII4x", chain(directory, table, sectors, size)))
    named = {name.decode("utf-16le", "ignore").split("\0")[0]: rest for name, *rest in entries}
    first, length = named.get("Workbook") or named["Book"]
    if length >= 4096:
        return chain(first, table, sectors, size)[:length]
    small = numbers(chain(small_table, table, sectors, size))
    return chain(first, small, chain(entries[0][1], table, sectors, size), 64)[:length]


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Each record's type and body, up to the end of the sheet that starts `at`."""
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == 0x0A:
            return
        yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _xls_string_lengths(records: list[bytes]) -> list[int]:
    """Return each shared string's length. A string may continue in the next record."""
    lengths: list[int] = []
    rest, body, at = iter(records[1:]), records[0], 8
    while True:
        if at >= len(body):
            body, at = next(rest, b""), 0
        if len(body) - at < 3:
            return lengths
        left, flags = struct.unpack_from("<HB", body, at)
        lengths.append(left)
        at, extra = at + 3, 0
        for flag, size, unit in ((8, 2, 4), (4, 4, 1)):  # runs of formatting, then phonetics
            if flags & flag:
                extra, at = extra + unit * int.from_bytes(body[at : at + size], "little"), at + size
        while left > (fit := (len(body) - at) >> (flags & 1)):
            body = next(rest, b"")
            left, flags, at = left - fit, body[0], 1
        at += (left << (flags & 1)) + extra
        while at > len(body) > 0:
            at, body = at - len(body), next(rest, b"")


def _survey_xls(stream: bytes) -> list[Survey]:
    """The sheets of an .xls file. The numbers of the records are those of [MS-XLS]."""
    starts, strings, last = [], [], 0
    for kind, body in _xls_records(stream, 0):
        last = last if kind == 0x3C else kind
        if kind == 0x85:
            starts.append(int.from_bytes(body[:4], "little"))
        elif last == 0xFC:
            strings.append(body)
    lengths = _xls_string_lengths(strings) if strings else []
    surveys = [Survey() for _ in starts]
    for survey, start in zip(surveys, starts, strict=True):
        for kind, body in _xls_records(stream, start):
            if kind == 0x200:
                _, rows, _, columns = struct.unpack_from("<IIHH" if len(body) > 10 else "<4H", body)
                if rows * columns > limits.SHEET_CELLS:
                    survey.add(rows - 1, columns - 1)
            elif kind in (0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E):
                row, column = struct.unpack_from("<HH", body)
                shared = lengths[int.from_bytes(body[6:10], "little")] if kind == 0xFD else 0
                survey.add(row, column, shared)
                if kind == 0xBD:
                    survey.add(row, int.from_bytes(body[-2:], "little"))
                elif kind == 0x205 and body[7]:
                    survey.errors[row, column] = _ERRORS.get(body[6], "#N/A")
                elif kind == 0x06 and body[6] == 2 and body[12:14] == b"\xff\xff":
                    survey.errors[row, column] = _ERRORS.get(body[8], "#N/A")
    return surveys
