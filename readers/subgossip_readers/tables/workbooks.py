"""Tables from workbooks: xlsx, xls, xlsb and ods."""

import logging
import struct
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import fastexcel
import polars as pl

from subgossip_core.errors import InputError, suggest
from subgossip_readers.files import report_rows
from subgossip_readers.tables.header import SAMPLE_ROWS, Reading
from subgossip_readers.tables.sheet_surveys import Survey, survey_sheets
from subgossip_readers.tables.table import Table, as_text

_DAMAGE = (
    *(fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, ExpatError, struct.error),
    *(LookupError, ValueError, EOFError, RuntimeError),
)


def read_workbook(reading: Reading, path: Path, content: bytes) -> Table:
    """The table on one sheet. An error, NA or NULL in a cell is text, as in the sheet's CSV."""
    logging.getLogger("fastexcel").setLevel(logging.ERROR)  # it warns of every empty column
    try:
        found = survey_sheets(path, content)
        book = fastexcel.read_excel(content)
        surveys = dict(zip(book.sheet_names, found, strict=True))
        sheet = _choose_sheet(reading, path, book, surveys)
        texts = _with_errors(sheet, surveys[sheet.name])
        rows = [[(cell or "").strip() for cell in row] for row in texts.head(SAMPLE_ROWS).rows()]
        header, start = reading.header(rows, texts.height)
        frame = _typed_cells(book, sheet.name, texts[start:], start)
    except InputError:
        raise
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(
            f"{path.name} is not a workbook that can be read ({cause}). Unzip or export it."
        ) from None
    return reading.finish(frame, header, start + 1, f"sheet {sheet.name}")


def _choose_sheet(reading: Reading, path: Path, book: Any, surveys: dict[str, Survey]) -> Any:
    """The sheet that was asked for, or else the first visible one with a table, loaded as text."""

    def load(name: str) -> Any:
        surveys[name].check(path, name)
        report_rows(path.name, surveys[name].height)
        return book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")

    if (wanted := reading.settings.sheet) is not None:
        if wanted not in surveys:
            raise InputError(f"{path.name} has no sheet {wanted}. {suggest(wanted, list(surveys))}")
        return load(wanted)
    tables = [name for name, survey in surveys.items() if survey.right > survey.left]
    names = tables or [name for name, survey in surveys.items() if survey.filled] or list(surveys)
    sheet = next((s for s in map(load, names) if s.visible == "visible"), None) or load(names[0])
    if len(tables) > 1:
        reading.notes.warnings.append(
            f"{path.name} has {len(tables)} tables, and {sheet.name} was read. "
            "Set sheet to choose another."
        )
    if sheet.visible != "visible":
        reading.notes.warnings.append(
            f"{path.name} has no visible table, so the hidden sheet {sheet.name} was read. "
            "Set sheet to confirm it."
        )
    return sheet


def _with_errors(sheet: Any, survey: Survey) -> pl.DataFrame:
    """The sheet's text with its errors, such as #DIV/0!, written into their cells."""
    texts: pl.DataFrame = sheet.to_polars()
    if not survey.errors:
        return texts
    places = {column.absolute_index: column.index for column in sheet.selected_columns}
    columns: dict[int, dict[int, str]] = {}
    for (row, column), error in sorted(survey.errors.items()):
        columns.setdefault(places[column], {})[row] = error
    return texts.with_columns(
        texts.to_series(column).scatter(list(errors), list(errors.values()))
        for column, errors in columns.items()
    )


def _typed_cells(book: Any, sheet: str, texts: pl.DataFrame, start: int) -> pl.DataFrame:
    """Load the rows from `start` with their types, since `texts` has rounded the numbers."""
    if texts.is_empty():
        return texts
    try:
        loaded = book.load_sheet(sheet, header_row=None, skip_rows=start, schema_sample_rows=None)
        typed: pl.DataFrame = loaded.to_polars()
    except fastexcel.FastExcelError:  # it cannot choose a type for a column with #NAME?
        return texts
    return pl.DataFrame(
        as_text(cells).zip_with(cells.is_not_null(), text)
        if (cells.is_null() & (text.str.strip_chars() != "")).any()
        else cells
        for cells, text in zip(typed, texts, strict=True)
    )
