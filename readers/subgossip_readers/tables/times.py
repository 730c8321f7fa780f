"""A column of numbers, dates or times of day, as numbers that sort in the same order."""

from typing import Any

import numpy as np
import polars as pl

from subgossip_core.arrays import Floats, Mask
from subgossip_readers.tables.table import Table

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+"
_NAME = rf"(?<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY, _YEAR = r"(?<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))?\s*(?<half>[ap])?\.?m?\.?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?<sign>[-+])(?<zone_hours>\d\d):?(?<zone_minutes>\d\d)?)?"
)
_DATES = (
    r"(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)",
    r"(?<year>\d{4})[-/](?<month>\d\d)",
    rf"(?<one>\d\d?)[-/.](?<other>\d\d?)[-/.]{_YEAR}",
    rf"{_DAY}[-/ ]?{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[-/ ]{_DAY}[-/, ]+{_YEAR}",
)
_PARTS = ("year", "month", "day", "one", "other", "name", "hour", "minute", "second", "half")
_PARTS_OF_ZONE = ("sign", "zone_hours", "zone_minutes")
_FIRST_SHORT_YEAR = 69  # as in POSIX, 69 is 1969 and 68 is 2068
_DAY_SECONDS = 86_400


def read_times(table: Table, column: int, dates: str | None) -> Any:
    """Return numbers unchanged and dates as seconds. `dates` is day-first, month-first or None."""
    cells = table.frame.to_series(column)
    if cells.has_nulls():
        row = cells.is_null().arg_true()[0]
        raise table.error(row, f"{table.title(column)} is empty. Fill or remove the row.")
    if cells.dtype == pl.Datetime:
        cells = cells.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    elif cells.dtype == pl.Duration:
        cells = cells.to_physical()
    text = cells.cast(pl.String) if cells.dtype.is_temporal() else table.text(column)
    whole = cells if cells.dtype.is_integer() else text.cast(pl.Int64, strict=False)
    if not whole.has_nulls():  # a float would merge nanoseconds
        return whole.to_numpy()
    if _parts(text.head(200))["is_read"].mean() < 0.5:  # type: ignore[operator]
        return table.numbers(column)[:, 0]
    return _seconds(table, column, text, dates)


def _parts(text: pl.Series) -> pl.DataFrame:
    """Each cell's year, month and so on as text, with nulls for what it does not state."""
    tidy = text.str.to_lowercase().str.replace_all(r"\s+", " ").str.replace(_WEEKDAY, "")
    forms = [rf"^{date}(?:(?:t|,? ){_CLOCK})?$" for date in _DATES] + [f"^{_CLOCK}$"]
    found = []
    for form in forms:
        found.append(tidy.str.extract_groups(form).struct.unnest())
        if not found[-1].to_series().has_nulls():
            break
    absent = pl.repeat(None, len(text), dtype=pl.String, eager=True)
    parts = {}
    for part in (*_PARTS, *_PARTS_OF_ZONE):
        parts[part] = absent
        for frame in found:
            if part in frame.columns:
                parts[part] = parts[part].fill_null(frame[part])
    is_read = parts["year"].is_not_null() | parts["hour"].is_not_null()
    return pl.DataFrame(parts | {"is_read": is_read})


def _seconds(table: Table, column: int, text: pl.Series, dates: str | None) -> Floats:
    parts, title = _parts(text), table.title(column)

    def refuse(wrong: Mask, what: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise table.error(row, f"{title} holds {text[row]!r}, which {what}")

    unreadable = "is not a date. Write it as 2024-12-31 or 2024-12-31 23:59:59."
    refuse(~parts["is_read"].to_numpy(), unreadable)
    clock, is_valid = _clock(parts)
    refuse(~is_valid, "is not a time of day. Correct it.")
    dated = parts["year"].is_not_null().to_numpy()
    if not dated.any():
        return clock
    refuse(~dated, "has no date, as the other rows do. Add it.")
    either = parts["one"].is_not_null().to_numpy()
    orders = [dates] if dates else ["day-first", "month-first"] if either.any() else ["day-first"]
    readings = {order: _days(parts, order) * _DAY_SECONDS + clock for order in orders}
    order = min(readings, key=lambda order: np.isnan(readings[order]).sum())
    seconds = readings[order]
    refuse(np.isnan(seconds), unreadable)
    possible = [reading for reading in readings.values() if not np.isnan(reading).any()]
    if len(possible) > 1:
        one, other = (np.unique(reading, return_inverse=True)[1] for reading in possible)
        refuse(
            either & (possible[0] != possible[1]) & (one != other).any(),
            "may begin with the day or with the month, and the order of the rows depends on it. "
            f"Set {table.prefix}dates to day-first or month-first.",
        )
        order = "day-first or month-first, which give the same order"
    if either.any():
        table.notes.lines.append(f"{table.name}: the dates in {title} end with the year, {order}")
    zoned = text.str.contains(r"(?i):\d\d.*(z|utc|gmt|[-+]\d\d:?(\d\d)?)$")
    if parts["sign"].is_not_null().any() and not zoned.all():
        table.notes.warnings.append(
            f"{table.name}: only some times in {title} state a zone. The rest are read as UTC."
        )
    return seconds


def _number(parts: pl.DataFrame, part: str, default: float = 0) -> Floats:
    return parts[part].str.replace(",", ".").cast(pl.Float64).fill_null(default).to_numpy()


def _clock(parts: pl.DataFrame) -> tuple[Floats, Mask]:
    """Return the seconds since midnight in UTC, and a mask of the valid times of day."""
    hour, minute, second = (_number(parts, part) for part in ("hour", "minute", "second"))
    half = parts["half"].fill_null("").to_numpy()
    is_valid = (hour <= np.where(half == "", 24, 12)) & (minute < 60) & (second < 61)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
    zone = 60 * _number(parts, "zone_hours") + _number(parts, "zone_minutes")
    zone = np.where(parts["sign"].fill_null("").to_numpy() == "-", -zone, zone)
    return 60 * (60 * hour + minute - zone) + second, is_valid


def _days(parts: pl.DataFrame, order: str) -> Floats:
    """Days since 1970, and NaN where the calendar has no such day."""
    day, month = ("one", "other") if order == "day-first" else ("other", "one")
    numbers = {name: str(number) for number, name in enumerate(_MONTHS, 1)}
    parts = parts.with_columns(
        day=pl.coalesce("day", day),
        month=pl.coalesce("month", month, pl.col("name").replace(numbers)),
    )
    years, months, days = _number(parts, "year"), _number(parts, "month"), _number(parts, "day", 1)
    years = np.where(years < 100, years + np.where(years < _FIRST_SHORT_YEAR, 2000, 1900), years)
    elapsed = (12 * (years - 1970) + months - 1).astype(np.int64)
    first, following = (
        (elapsed + step).astype("M8[M]").astype("M8[D]").astype(np.int64) for step in (0, 1)
    )
    exists = (months >= 1) & (months <= 12) & (days >= 1) & (days <= following - first)
    return np.where(exists, first + days - 1, np.nan)
