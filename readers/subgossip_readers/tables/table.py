"""A table whose columns can be read as ids or as numbers, with errors that name the row."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from subgossip_core.arrays import Floats, Indices
from subgossip_core.errors import InputError, suggest
from subgossip_readers.notes import Notes
from subgossip_readers.tables import names, sniff

_UNIX_SECONDS = (3e8, 4e9)  # from 1979 to 2096
_DATE = r"^(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}|\d\d?[-.]\d\d?[-.]\d{4}\b|\d\d?:\d\d)"
_GROUPED = r"^[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+{rest}$"


@dataclass(frozen=True)
class Table:
    """Rows of data, without the titles, comments and totals that stood around them."""

    name: str
    frame: pl.DataFrame
    header: list[str] | None
    lines: Indices  # each row's number in the file
    notes: Notes
    decimal: str | None = None
    separator: str | None = None
    comments: str = ""
    places_in_file: tuple[int, ...] = ()  # of the columns, since empty ones are left out
    prefix: str = ""  # what messages put before a key's name, as in `TableSettings`

    @property
    def width(self) -> int:
        return self.frame.width

    def title(self, column: int) -> str:
        return self.header[column] if self.header else f"column {column + 1}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}, row {self.lines[row]}: {message}")

    def where(self, keep: Any) -> "Table":
        return replace(self, frame=self.frame.filter(keep), lines=self.lines[keep])

    def column(self, name: str | int) -> int:
        """Return the index of a column that the user gave by name or by position from 1."""
        titles = [title.casefold() for title in self.header or ()]
        wanted = str(name).strip().casefold()
        if wanted not in titles:
            titles = [*map(names.untyped, titles)]
        if wanted in titles and not (isinstance(name, int) and 1 <= name <= self.width):
            return titles.index(wanted)
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            self._warn_if_renumbered(int(wanted))
            return int(wanted) - 1
        advice = suggest(wanted, self.header) if self.header else f"Use 1 to {self.width}."
        raise InputError(f"{self.name} has no column {name}. {advice}")

    def _warn_if_renumbered(self, number: int) -> None:
        if self.places_in_file and (in_file := self.places_in_file[number - 1] + 1) != number:
            warning = (
                f"{self.name}: empty columns are not counted, so column {number} is the file's "
                f"column {in_file}. If you meant another, lower the number."
            )
            self.notes.warnings.extend({warning} - {*self.notes.warnings})

    def usual(self, role: str) -> int | None:
        """Return the index of the column that has a usual name for the role, or None."""
        titles = [names.plain(title) for title in self.header or ()]
        for name in names.USUAL[role]:
            if titles.count(name) > 1:
                raise InputError(
                    f"{self.name} has two columns called {name}. Set columns.{role} to a position."
                )
            if name in titles:
                return titles.index(name)
        return None

    def text(self, column: int) -> pl.Series:
        """A column as text, whatever its type in the file."""
        cells = self.frame.to_series(column)
        try:
            return as_text(cells)
        except pl.exceptions.PolarsError:
            raise InputError(
                f"{self.name}: {self.title(column)} holds {cells.dtype}. Use text or numbers."
            ) from None

    def holds_numbers(self, column: int, sample: int = 200) -> bool:
        """Whether the first `sample` cells that are filled are all numbers."""
        return all(map(sniff.is_number, self.text(column).drop_nulls().head(sample)))

    def holds_dates(self, column: int) -> bool:
        """Whether the first cells that are filled are written as dates or times of day."""
        cells = self.text(column).drop_nulls().head(200)
        return len(cells) > 0 and cells.str.contains(_DATE).all()

    def holds_times(self, column: int) -> bool:
        """Whether the column holds dates or, in nearly all rows, Unix times."""
        text, (early, late) = self.text(column), _UNIX_SECONDS
        if text.head(200).str.contains(_DATE).fill_null(False).all():
            return True
        values = text.cast(pl.Float64, strict=False).fill_null(np.nan).to_numpy()
        inside = ((early * unit <= values) & (values <= late * unit) for unit in (1, 1e3, 1e6, 1e9))
        return any(mask.mean() > 0.9 for mask in inside)

    def ids(self, *columns: int) -> tuple[list[str], list[Indices]]:
        """Return the columns' distinct ids in natural order, and each cell's index among them."""
        cells = [self.text(column) for column in columns]
        for column, series in zip(columns, cells, strict=True):
            if series.has_nulls():
                row = series.is_null().arg_true()[0]
                raise self.error(row, f"{self.title(column)} is empty. Fill or remove the row.")
        distinct = pl.concat([series.unique().rename("id") for series in cells]).unique()
        ordered = in_natural_order(distinct)
        self._warn_of_similar_ids(ordered)
        codes = [series.cast(pl.Enum(ordered)).to_physical().to_numpy() for series in cells]
        return ordered.to_list(), [code.astype(np.int32) for code in codes]

    def _warn_of_similar_ids(self, ids: pl.Series) -> None:
        looks = ids.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".")
        if (twinned := looks.is_duplicated()).any():
            twins = ids.filter(looks == looks.filter(twinned)[0])
            self.notes.warnings.append(
                f"{self.name} has ids that look alike, such as {twins[0]} and {twins[1]}. "
                "They are kept apart. If they are one, spell them the same."
            )

    def numbers(
        self,
        *columns: int,
        missing: float | str | None = None,
        gaps: bool = False,
        rated: bool = False,
    ) -> Floats:
        """Parse columns as finite numbers.

        `missing` becomes NaN, as do empty cells if `gaps` is true.
        """
        frame = self.frame[:, list(columns)]
        numeric = all(kind.is_numeric() for kind in frame.dtypes)
        cells = pl.concat(
            frame.to_series(place).cast(pl.Float64) if numeric else self.text(column)
            for place, column in enumerate(columns)
        )
        values = cells.fill_nan(None) if numeric else self._parse(cells)
        empty = values.is_null() if numeric else cells.is_null()
        absent = empty if gaps or missing is not None else empty & False
        if isinstance(missing, str) and not numeric:
            absent |= (cells.str.to_lowercase() == missing.strip().lower()).fill_null(False)
        if (marker := as_number(missing)) is not None:
            absent |= (values == marker).fill_null(False)
        wrong = ~absent & ~values.is_finite().fill_null(False)
        if wrong.any():
            place = wrong.arg_true()[0]
            column, row = divmod(place, frame.height)
            found = "is empty" if cells[place] is None else f"holds {cells[place]!r}"
            or_mark = f', or if it means "not rated", name it in {self.prefix}missing'
            raise self.error(
                row,
                f"{self.title(columns[column])} {found}, where a finite number belongs. "
                f"Correct it{or_mark if rated else ''}.",
            )
        return np.where(absent.to_numpy(), np.nan, values.to_numpy()).reshape(len(columns), -1).T

    def _parse(self, cells: pl.Series) -> pl.Series:
        distinct = cells.unique().drop_nulls()
        mark = self.decimal or self._decimal_mark(distinct, cells)
        if mark == "," and (note := f"{self.name}: decimal comma") not in self.notes.lines:
            self.notes.lines.append(note)
        if mark == "." and not distinct.str.contains("[,−\\s'’]").any():
            return cells.cast(pl.Float64, strict=False)
        other = "," if mark == "." else "."
        cell = pl.first().str.replace("−", "-").str.replace_all(r"(\d)[\s'’](\d{3})", "${1}${2}")
        grouped = cell.str.contains(_GROUPED.format(mark=other, rest=rf"(\{mark}\d*)?"))
        ungrouped = pl.when(grouped).then(cell.str.replace_all(other, "", literal=True))
        bare = ungrouped.when(~cell.str.contains(other, literal=True)).then(cell)
        parsed = bare.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        values = distinct.to_frame().select(parsed).to_series()
        return cells.replace_strict(distinct, values, default=None, return_dtype=pl.Float64)

    def _decimal_mark(self, distinct: pl.Series, cells: pl.Series) -> str:
        has_mark = distinct.str.contains(r"^[-+−]?[\d.,\s'’]*[.,]\d+([eE][-+]?\d+)?$")
        marked = distinct.filter(has_mark)
        thousands = marked.str.contains(r"^[-+]?[1-9]\d{0,2}(,\d{3}|\.\d{3})$")
        for mark, other in (".,", ",."):
            if marked.str.contains(_GROUPED.format(mark=other, rest=rf"\{other}\d{{3}}")).any():
                return mark
        telling = marked.filter(~thousands)
        if len(telling):
            commas = cells.is_in(telling.filter(telling.str.contains(r",[^.]*$")).implode()).sum()
            return "," if 2 * commas > cells.is_in(telling.implode()).sum() else "."
        doubtful = marked if self.separator == ";" else marked.filter(marked.str.contains(","))
        if len(doubtful):
            place = cells.is_in(doubtful.implode()).arg_true()[0]
            raise self.error(
                place % self.frame.height,
                f"{cells[place]} may have a decimal mark or a thousands mark. "
                'Set decimal to "." or ",".',
            )
        return "."


def as_text(cells: pl.Series) -> pl.Series:
    """Cells as text, in which whole numbers have no decimal point."""
    if cells.dtype.is_float():
        cells = cells.fill_nan(None)
        whole = cells.cast(pl.Int64, strict=False)
        cells = whole if (whole.eq_missing(cells)).all() else cells
    return cells.cast(pl.String)


def as_number(marker: float | str | None) -> float | None:
    try:
        return None if marker is None else float(marker)
    except ValueError:
        return None


def in_natural_order(ids: pl.Series) -> pl.Series:
    """Sort ids: numbers by value first, and then names without regard to case."""
    number = pl.col("id").cast(pl.Float64, strict=False)
    number = pl.when(number.is_finite()).then(number)  # Inf and Nan are names
    order = number, pl.col("id").str.to_lowercase(), "id"
    return ids.to_frame("id").sort(*order, nulls_last=True)["id"]
