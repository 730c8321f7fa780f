"""Tables from delimited text, xlsx, Parquet and data frames."""

import io
import logging
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from subgossip_core.data import sniff
from subgossip_core.data.files import check_size, read_bytes, to_utf8
from subgossip_core.data.frames import as_polars
from subgossip_core.data.remarks import Remarks
from subgossip_core.data.table import Table
from subgossip_core.errors import InputError, suggest
from subgossip_core.experiment.schema import TableSettings

_SAMPLE_ROWS = 200
_STAND_IN = "\x1f"  # for separators that are not one character
_SEPARATORS = {name: mark for mark, name in sniff.SEPARATOR_NAMES.items()} | {
    "space": sniff.SPACES,
    "\\t": "\t",
}


def read_table(
    data: Any,
    settings: TableSettings,
    remarks: Remarks,
    wide: bool = False,
    missing: object = None,
) -> Table:
    """`data` is a path or a data frame."""
    if not isinstance(data, Path):
        reader = _Reader("the data frame", settings, remarks, wide, str(missing))
        return reader.typed(as_polars(data, wide))
    reader = _Reader(data.name, settings, remarks, wide, str(missing))
    try:
        return reader.file(data)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).splitlines()[0][:200]
        raise InputError(f"{data.name} cannot be read as a table: {cause}") from None


@dataclass(frozen=True)
class _Reader:
    name: str
    settings: TableSettings
    remarks: Remarks
    wide: bool
    missing: str

    def file(self, path: Path) -> Table:
        content = read_bytes(path)
        if content.startswith(b"PAR1"):
            scan = pl.scan_parquet(io.BytesIO(content))
            check_size(
                path, 8 * scan.select(pl.len()).collect().item() * len(scan.collect_schema())
            )
            return self.typed(scan.collect())
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return self.workbook(path, content)
        content, encoding = to_utf8(content, self.name, self.settings.encoding)
        if not (self.settings.encoding or encoding.startswith("utf")):
            self.remarks.warnings.append(
                f"{self.name} is not Unicode, and was read as {encoding}. "
                "If names look wrong, set its encoding."
            )
        return self.text(content, encoding)

    def typed(self, frame: pl.DataFrame) -> Table:
        return self._finish(frame, [name.strip() for name in frame.columns], 1, "named columns")

    def workbook(self, path: Path, content: bytes) -> Table:
        import fastexcel

        logging.getLogger("fastexcel").setLevel(logging.ERROR)  # it warns of every empty column

        try:
            if content.startswith(b"PK"):
                parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
                check_size(path, sum(part.file_size for part in parts))
            book = fastexcel.read_excel(content)
            sheet = self._sheet(book)
            head = book.load_sheet(
                sheet, header_row=None, skip_rows=0, n_rows=_SAMPLE_ROWS, dtypes="string"
            )
            rows = [[(cell or "").strip() for cell in row] for row in head.to_polars().rows()]
            header, start = self._header(rows)
            body = book.load_sheet(sheet, header_row=None, skip_rows=start, schema_sample_rows=None)
            return self._finish(body.to_polars(), header, start + 1, f"sheet {sheet}")
        except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
            cause = str(error).splitlines()[0]
            raise InputError(
                f"{self.name} is not a workbook that can be read ({cause}). Unzip or export it."
            ) from None

    def _sheet(self, book: Any) -> str:
        wanted: str | None = self.settings.sheet
        if wanted is None:
            filled = [
                name
                for name in book.sheet_names
                if book.load_sheet(name, header_row=None, n_rows=1).width > 1
            ]
            if len(filled) > 1:
                self.remarks.warnings.append(
                    f"{self.name} has {len(filled)} tables, and {filled[0]} was read. "
                    "Set sheet to choose another."
                )
            return str((filled or book.sheet_names)[0])
        if wanted not in book.sheet_names:
            raise InputError(
                f"{self.name} has no sheet {wanted}. {suggest(wanted, book.sheet_names)}"
            )
        return wanted

    def text(self, content: bytes, encoding: str) -> Table:
        if b"{" in content[:10_000]:  # networkx's edge lists
            content = re.sub(rb"(?m) \{(?:'weight': ([^,}]+))?\}$", rb" \1", content)
        stream = io.BytesIO(content)
        lines = [stream.readline().decode().rstrip("\n") for _ in range(_SAMPLE_ROWS)]
        separator = self.settings.separator
        if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
            separator, lines[0] = separator or declared[1], ""
        separator = _SEPARATORS.get(separator or "", separator) or sniff.find_separator(lines)
        rows = [sniff.split(line, separator) for line in lines]
        header, start = self._header(rows)
        stream.seek(0)
        for _ in range(start):
            stream.readline()
        body = content[stream.tell() :] if separator == sniff.SPACES else content
        skipped = 0 if separator == sniff.SPACES else start
        width = len(header) if header else sniff.usual_width(rows[start:])
        frame = _read_cells(body, separator, width + 1, skipped)
        comments = "\n".join(line for line in lines[:start] if sniff.is_comment(line))
        first = pl.first()
        alone = pl.lit(True) if comments or separator.isspace() else pl.nth(1).is_null()
        remark = frame.select(first.str.contains(r"^\s*[#%]").fill_null(False) & alone).to_series()
        if remark.any():
            self.remarks.count(int(remark.sum()), f"{self.name}: comment rows skipped")
            frame = frame.select(pl.when(~remark).then(pl.all()))
        if separator == "," and not (header or self.wide) and width > 3:
            # Without names, a cell that only some rows have may be the rest of a decimal comma.
            last = frame.to_series(width - 1)
            has_gaps = (last.is_null() & frame.to_series(0).is_not_null()).any()
            width -= bool(has_gaps and last.str.contains(r"^\s*\d{1,3}\s*$").all())
        extra = frame.to_series(width).str.strip_chars().fill_null("") != ""
        if extra.any():
            raise InputError(
                f"{self.name}, row {start + 1 + extra.arg_true()[0]}: there are more than the "
                f"{width} cells of other rows. Quote text that holds the separator; a decimal "
                "comma needs quotes or another separator."
            )
        form = f"{encoding}, separated by {sniff.SEPARATOR_NAMES.get(separator, separator)}"
        return self._finish(frame[:, :width], header, start + 1, form, separator, comments)

    def _header(self, rows: list[sniff.Row]) -> tuple[list[str] | None, int]:
        """The columns' names, if they have any, and the place of the first row of data."""
        start = sniff.first_row(rows)
        if start == len(rows):
            raise InputError(f"{self.name} is empty. Check that it is the right file.")
        titles = sum(any(row) and not sniff.is_comment(row[0]) for row in rows[:start])
        self.remarks.count(titles, f"{self.name}: title rows skipped")
        present = self.settings.header
        if present is None and any(isinstance(name, str) for _, name in self.settings.columns):
            present = True
        if present is None:
            present = sniff.has_header(rows[start:], self.wide, self.missing)
        if present is None:
            raise InputError(
                f"{self.name}, row {start + 1}: {', '.join(rows[start])} could be a header or "
                "data. Set header to true or false."
            )
        if not present:
            return None, start
        # R writes no name for its column of row names.
        unnamed = [""] * max(0, sniff.usual_width(rows[start:]) - len(rows[start]))
        counted = all(row[0].isdecimal() for row in rows[start + 1 :] if row)
        trailing = not any(row[-1] for row in rows[start + 1 :] if row)
        if unnamed and not trailing and not (self.wide or (counted and _counts_up(rows, start))):
            raise InputError(
                f"{self.name}, row {start + 1}: the header has fewer cells than the rows. Name "
                "every column; a decimal comma needs quotes or another separator."
            )
        return (rows[start] + unnamed if trailing else unnamed + rows[start]), start + 1

    def _finish(
        self,
        frame: pl.DataFrame,
        header: list[str] | None,
        first_line: int,
        form: str,
        separator: str | None = None,
        comments: str = "",
    ) -> Table:
        for name, kind in frame.schema.items():
            if kind == pl.String and frame[name].str.contains(r'^[\s"]|\s$|^$').any():
                text = pl.col(name).str.strip_chars().str.replace(r'^"([^"]*)"$', "${1}")
                frame = frame.with_columns(text.str.strip_chars().replace("", None))
            if kind == pl.String and separator is None:  # text files are normalised as a whole
                frame = frame.with_columns(pl.col(name).str.normalize("NFC"))
        header = header and header + [""] * (frame.width - len(header))
        used = [
            place
            for place, cells in enumerate(frame)
            if cells.null_count() < frame.height or (header[place] if header else self.wide)
        ]
        frame, header = frame[:, used], header and [header[place] for place in used]
        lines = np.arange(first_line, first_line + frame.height, dtype=np.int32)
        decimal = self.settings.decimal
        table = Table(self.name, frame, header, lines, self.remarks, decimal, separator, comments)
        if frame.width and all(cells.has_nulls() for cells in frame):
            filled = frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
            table = table.where(filled.to_numpy())
        if table.frame.is_empty():
            raise InputError(f"{self.name} has no rows of data. Check that it is the right file.")
        self.remarks.notes.append(
            f"{self.name}: {table.frame.height:,} rows; {form}; "
            f"{'a header' if header else 'no header'}"
        )
        return table


def _counts_up(rows: list[sniff.Row], start: int) -> bool:
    numbers = [int(row[0]) for row in rows[start + 1 :] if row]
    return numbers == list(range(1, len(numbers) + 1))


def _read_cells(content: bytes, separator: str, width: int, skipped: int) -> pl.DataFrame:
    """`width` columns of text, with a row for every line after those skipped."""
    if separator == sniff.SPACES:
        content = content.replace(b"\t", b" ")
        while b"  " in content:
            content = content.replace(b"  ", b" ")
        content = content.replace(b"\n ", b"\n").removeprefix(b" ")
    quote = (
        '"' if re.search(rb'(?m)^"|' + re.escape(separator.encode()) + rb' *"', content) else None
    )
    if len(separator.encode()) > 1:
        content, separator = content.replace(separator.encode(), _STAND_IN.encode()), _STAND_IN
    elif quote and separator != sniff.SPACES:
        content = _tighten_quotes(content, separator.encode())
    start = 0
    for _ in range(skipped):
        start = content.find(b"\n", start) + 1 or len(content)
    # A first line of our own fixes the width, whatever the file's first row holds.
    names = separator.join(f"c{place}" for place in range(width)).encode()
    return pl.read_csv(
        b"".join([names, b"\n", memoryview(content)[start:]]),
        separator=separator,
        quote_char=quote,
        infer_schema=False,
        truncate_ragged_lines=True,
    )


def _tighten_quotes(content: bytes, separator: bytes) -> bytes:
    """Remove spaces around quoted cells, which the parser would take for part of the cell."""
    if b' "' not in content and b'" ' not in content:
        return content
    mark = re.escape(separator)
    cell = rb"(?m)(^|(?<=" + mark + rb')) *("(?:[^"]|"")*") *(?=' + mark + rb"|$)"
    return re.sub(cell, rb"\2", content)
