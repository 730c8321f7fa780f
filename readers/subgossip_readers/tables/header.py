"""What every kind of table file shares: finding the header, and making cells into a table."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from subgossip_core.errors import InputError
from subgossip_readers.files import report_rows
from subgossip_readers.notes import Notes
from subgossip_readers.settings import TableSettings
from subgossip_readers.tables import margins, sniff
from subgossip_readers.tables.table import Table

SAMPLE_ROWS = 200
_MANY_ROWS = 20


@dataclass(frozen=True)
class Reading:
    """The context for reading one table: its name, the user's settings, and the notes to add to."""

    name: str
    settings: TableSettings
    notes: Notes
    wide: bool
    missing: str

    def header(self, rows: list[sniff.Row], total: int) -> tuple[list[str] | None, int]:
        """Return the column names or None, and the index of the first row of data.

        `rows` are the first of the file's `total`.
        """
        start = self._skip_titles(rows, total)
        present = self.settings.header
        if present is None and any(isinstance(name, str) for _, name in self.settings.columns):
            present = True
        below = [row for row in rows[start + 1 :] if any(row)]
        units = bool(below) and margins.is_units(below[0], below[1:], self.missing)
        data = below[1:] if units else below
        if present is None:
            present = sniff.has_header([rows[start], *data], self.wide, self.missing)
        if present is None:
            raise InputError(
                f"{self.name}, row {start + 1}: {', '.join(rows[start])} could be a header or "
                "data. Set header to true or false."
            )
        if not present:
            self._doubt_numbers_as_names(rows[start], below)
            return None, start
        header = self._named(rows[start], data, start)
        if units:
            start = rows.index(below[0], start + 1)
            self.notes.count(1, f"{self.name}: rows of units skipped")
        return header, start + 1

    def _doubt_numbers_as_names(self, first: sniff.Row, below: list[sniff.Row]) -> None:
        """Warn of a first row of 0, 1, 2, which may be data or pandas' default column names."""
        is_odd = len(below) >= _MANY_ROWS and not any("0" in row[:2] for row in below)
        if is_odd and self.settings.header is None and first in (["0", "1"], ["0", "1", "2"]):
            self.notes.warnings.append(
                f"{self.name}: the first row, {' '.join(first)}, is read as data. If it names the "
                "columns, set header to true."
            )

    def _skip_titles(self, rows: list[sniff.Row], total: int) -> int:
        """Return the index of the header or the first data, and note the rows skipped above it."""
        start = sniff.first_row(rows)
        if start == len(rows):
            raise InputError(f"{self.name} is empty. Check that it is the right file.")
        above = [(place, row) for place, row in enumerate(rows[:start]) if any(row)]
        titles = [(place, row) for place, row in above if not sniff.is_comment(row[0])]
        self.notes.count(len(above) - len(titles), f"{self.name}: comment rows skipped above")
        self.notes.count(len(titles), f"{self.name}: title rows skipped")
        counts, borne_out = margins.count_lines(rows[start:], total - start)
        self.notes.count(counts, f"{self.name}: rows of counts skipped")
        doubtful = [place for place, row in titles if any(map(sniff.is_number, row[1:3]))]
        if not sniff.is_number(rows[start][-1]):
            doubtful = []  # data does not stand above a header
        if counts and not borne_out:
            doubtful.append(start)
        if doubtful:
            self.notes.warnings.append(
                f"{self.name}, row {doubtful[0] + 1}: {' '.join(rows[doubtful[0]])[:60]!r} does "
                "not fit the table below, and was skipped. If it is data, give it as many cells "
                "as the rows below."
            )
        start += counts
        return start + sniff.first_row(rows[start:]) if counts else start

    def _named(self, header: sniff.Row, data: list[sniff.Row], place: int) -> list[str]:
        """Pad the header to the rows' width. R, for one, writes no name above its row names."""
        unnamed = [""] * max(0, sniff.usual_width([header, *data]) - len(header))
        counted = all(row[0] == str(number) for number, row in enumerate(data, 1))
        trailing = not any(row[-1] for row in data)
        if unnamed and not (trailing or self.wide or counted):
            raise InputError(
                f"{self.name}, row {place + 1}: the header has fewer cells than the rows. Name "
                "every column; a decimal comma needs quotes or another separator."
            )
        return header + unnamed if trailing else unnamed + header

    def typed(self, frame: pl.DataFrame) -> Table:
        """Make a table from a data frame, whose columns already have names and types."""
        return self.finish(frame, [name.strip() for name in frame.columns], 1, "named columns")

    def finish(
        self,
        frame: pl.DataFrame,
        header: list[str] | None,
        first_line: int,
        form: str,
        separator: str | None = None,
        comments: str = "",
        blanked: int = 0,
    ) -> Table:
        """Trim the cells, drop what is not data, and note how the table was read.

        `blanked` rows were emptied by the caller, who has counted them.
        """
        report_rows(self.name, frame.height, ", checking the cells")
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
        table = Table(self.name, frame, header, lines, self.notes, decimal, separator, comments)
        table = replace(table, places_in_file=tuple(used), prefix=self.settings.prefix)
        if frame.width and all(cells.has_nulls() for cells in frame):
            filled = frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
            table = table.where(filled.to_numpy())
            empty = frame.height - table.frame.height - blanked
            self.notes.count(empty, f"{self.name}: empty rows skipped")
        if table.frame.is_empty():
            raise InputError(f"{self.name} has no rows of data. Check that it is the right file.")
        table = margins.without_totals(table, self.wide)
        if not self.wide:
            table = margins.without_size_line(table)
        self.notes.lines.append(
            f"{self.name}: {table.frame.height:,} rows; {form}; "
            f"{'a header' if header else 'no header'}"
        )
        return table
