"""Tables from delimited text: CSV and its relatives."""

import io
import re

import numpy as np
import polars as pl

from subgossip_core import limits
from subgossip_core.errors import InputError
from subgossip_readers.files import check_shape, report_rows
from subgossip_readers.tables import sniff
from subgossip_readers.tables.header import SAMPLE_ROWS, Reading
from subgossip_readers.tables.names import is_usual
from subgossip_readers.tables.table import Table

_SAMPLE_BYTES = 8 << 20
_STAND_IN = "\x1f"  # for separators that are not one character
_SEPARATORS = {name: mark for mark, name in sniff.SEPARATOR_NAMES.items()}
_SEPARATORS |= {"space": sniff.SPACES, "\\t": "\t"}
_TAG = r"^\s*[#%][^\s#%]"  # an id such as #tea, or a comment without its space
_ESCAPE = "\0"  # keeps a tag from being taken for a comment, and is never in text
# networkx's edge lists end each row with the edge's attributes.
_ATTRIBUTES = re.compile(rb"(?m)(?<=[ \t,;])\{(?:'[^{}\n]*)?\}$")
_WEIGHT = re.compile(rb"(?i)'weight': (?:np\.\w+\()?([^,)}]+)")
# Formats that have no reader, and whose lines would pass for rows.
_OTHER_FORMATS = {
    "GDF": rb"(?i)nodedef>",
    "DOT": rb"(strict )?(di)?graph\b[^\n{,]*\s*\{",
    "UCINET DL": rb"(?i)dl[\s,]+n\w?\s*=",
    "SteinLib": rb"(?i)33D32945|section graph\s",
    "TGF": rb"(1|0) [^\d\n][^\n]*+\n(\d++ [^\n]*+\n)++#\n\d+ \d",
}


def read_delimited(reading: Reading, content: bytes, encoding: str) -> Table:
    """Read a table from UTF-8 text, detecting its separator and header. `encoding` is for notes."""
    name, settings = reading.name, reading.settings
    _refuse_other_formats(content, name)
    total = count_rows(content, name)
    if b"{" in content[:10_000]:
        content = _ATTRIBUTES.sub(_weight_alone, content)
    lines, separator = _first_lines(content), settings.separator
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or declared[1], ""
    separator = named_separator(separator) or sniff.find_separator(lines)
    rows = [sniff.split(line, separator) for line in lines]
    check_shape(name, total, sniff.usual_width(rows))
    tagged = _escape_tags(rows)
    header, start = reading.header(rows, total)
    header = header and [title.removeprefix(_ESCAPE) for title in header]
    width = len(header) if header else sniff.usual_width(rows[start:])
    check_shape(name, total, width)
    report_rows(name, total)
    frame = _read_cells(content, separator, width + 1, start, name)

    above = [place for place, row in enumerate(rows[:start]) if row and sniff.is_comment(row[0])]
    comments = "\n".join(lines[place] for place in above)
    is_comment, in_doubt = _comment_rows(frame, tagged, bool(comments) or separator.isspace())
    doubtful = [place for place in above if _could_be_data(rows[place], width)]
    _warn_of_doubt(reading, doubtful + (in_doubt.arg_true() + start).to_list())
    if blanked := int(is_comment.sum()):
        reading.notes.count(blanked, f"{name}: comment rows skipped")
        frame = frame.select(pl.when(~is_comment).then(pl.all()))
    if separator == "," and not (header or reading.wide) and width > 3:
        # Without names, a cell that only some rows have may be the rest of a decimal comma.
        last = frame.to_series(width - 1)
        has_gaps = (last.is_null() & frame.to_series(0).is_not_null()).any()
        width -= bool(has_gaps and last.str.contains(r"^\s*\d{1,3}\s*$").all())
    extra = frame.to_series(width).str.strip_chars().fill_null("") != ""
    if extra.any():
        raise InputError(
            f"{name}, row {start + 1 + extra.arg_true()[0]}: there are more than the "
            f"{width} cells of other rows. Quote text that holds the separator; a decimal "
            "comma needs quotes or another separator."
        )
    form = f"{encoding}, separated by {sniff.SEPARATOR_NAMES.get(separator, separator)}"
    return reading.finish(frame[:, :width], header, start + 1, form, separator, comments, blanked)


def named_separator(setting: str | None) -> str | None:
    """The separator that a setting such as `tab` or `;` stands for."""
    return _SEPARATORS.get(setting or "", setting)


def _refuse_other_formats(content: bytes, name: str) -> None:
    start = content[: 1 << 18].lstrip()
    for form, mark in _OTHER_FORMATS.items():
        if re.match(mark, start):
            raise InputError(
                f"{name} looks like {form}, which is not read as a table. Export it as CSV, with "
                "a row for each edge or rating."
            )


def _weight_alone(attributes: re.Match[bytes]) -> bytes:
    return weight[1] if (weight := _WEIGHT.search(attributes[0])) else b""


def count_rows(content: bytes, name: str) -> int:
    """Count the lines, and refuse too many lines or a line that is too long."""
    rows = content.count(b"\n") + (not content.endswith(b"\n"))
    check_shape(name, rows)
    start = 0
    while len(content) - start > limits.LINE_BYTES:
        end = content.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            row = content.count(b"\n", 0, start) + 1
            raise InputError(
                f"{name}, row {row}: the line is longer than {limits.LINE_BYTES >> 20} MiB. "
                "Check that the file is a table, with a line for each row."
            )
        start = end + 1
    return rows


def _first_lines(content: bytes) -> list[str]:
    """The lines from which the separator and header are worked out: fewer if they are long."""
    stream, lines = io.BytesIO(content), list[str]()
    while len(lines) < SAMPLE_ROWS and (stream.tell() < _SAMPLE_BYTES or len(lines) < 3):
        if not (line := stream.readline()):
            break
        lines.append(line.decode().rstrip("\n"))
    return lines or [""]


def _could_be_data(row: sniff.Row, width: int) -> bool:
    """Whether a row that starts like a comment has the shape of data, and is no header."""
    return len(row) == width and bool(re.match(_TAG, row[0])) and sum(map(is_usual, row)) < 2


def _escape_tags(rows: list[sniff.Row]) -> bool:
    """Mark ids such as #tea as data, not comments, if the second column has such ids too."""
    untagged = [
        [_ESCAPE + c if re.match(_TAG, c) else c for c in row[:2]] + row[2:] for row in rows
    ]
    width = sniff.usual_width(untagged)
    if not any(
        len(row) == width > 1 and row[1].startswith(_ESCAPE) and not sniff.is_comment(row[0])
        for row in untagged
    ):
        return False
    for row, escaped in zip(rows, untagged, strict=True):
        if row and (_could_be_data(row, width) or not sniff.is_comment(row[0])):
            row[:] = escaped
    return True


def _comment_rows(frame: pl.DataFrame, tagged: bool, usual: bool) -> tuple[pl.Series, pl.Series]:
    """Which rows are comments, and which of those could also be data.

    Unless comments are `usual` in such a file, only a row of one cell is one. The frame's last
    column holds what is beyond the table's width.
    """
    first, second = frame.to_series(0), frame.to_series(1)
    marked = first.str.contains(r"^\s*[#%]").fill_null(False)
    if not marked.any():
        return marked, marked
    full = frame.to_series(-2).is_not_null() & (frame.to_series(-1).fill_null("") == "")
    shaped = first.str.contains(_TAG).fill_null(False) & full
    if not usual:
        marked &= second.is_null()
    if tagged or (second.str.contains(_TAG) & (shaped | ~marked)).any():
        marked &= ~shaped
    return marked, marked & shaped


def _warn_of_doubt(reading: Reading, places: list[int]) -> None:
    if places:
        reading.notes.warnings.append(
            f"{reading.name}: rows that start with # or % were skipped as comments, though they "
            f"have as many cells as the data: {len(places):,}, from row {places[0] + 1}. If they "
            "are data, save the table with commas, a header and no comments."
        )


def _read_cells(
    content: bytes, separator: str, width: int, skipped: int, name: str
) -> pl.DataFrame:
    """Parse `width` columns as text, from every line after the first `skipped`."""
    if separator == sniff.SPACES:
        content = content.replace(b"\t", b" ")
        while b"  " in content:
            content = content.replace(b"  ", b" ")
        content = content.replace(b"\n ", b"\n").removeprefix(b" ")
    mark = separator.encode()
    quoted = b'"' in content and re.search(rb'(?m)^"|' + re.escape(mark) + rb' *"', content)
    if len(mark) > 1:
        content, mark = content.replace(mark, _STAND_IN.encode()), _STAND_IN.encode()
    start = 0
    for _ in range(skipped):
        start = content.find(b"\n", start) + 1 or len(content)
    # A first line of our own fixes the width, whatever the file's first row holds.
    names = mark.join(b"c%d" % place for place in range(width))
    ending = b"" if content.endswith(b"\n") else b"\n"
    content = b"".join([names, b"\n", memoryview(content)[start:], ending])
    if quoted and not _is_well_quoted(content, mark):
        content = _mend_quotes(content, mark, name, skipped)
    return pl.read_csv(
        content,
        separator=mark.decode(),
        quote_char='"' if quoted else None,
        infer_schema=False,
        truncate_ragged_lines=True,
    )


def _is_well_quoted(content: bytes, separator: bytes) -> bool:
    """Whether every quote opens a cell, closes one or is doubled. The content ends its line."""
    codes = np.frombuffer(content, np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    is_edge = np.isin(np.arange(256), list(separator + b'\n"'))
    return len(quotes) % 2 == 0 and bool(
        is_edge[codes[quotes[::2] - 1]].all() and is_edge[codes[1:][quotes[1::2]]].all()
    )


def _mend_quotes(content: bytes, separator: bytes, name: str, skipped: int) -> bytes:
    """Quote cells that hold a bare quote, such as an inch mark, and trim around quoted cells."""
    ends = re.escape(separator) + rb"\n"
    pad = b"" if separator == b" " else b" *+"
    proper = rb'%b("(?:[^"]++|"")*+")%b(?=[%b])' % (pad, pad, ends)
    bare = rb'([^"%b]*+"[^%b]*+)' % (ends, ends)

    def mended(found: re.Match[bytes]) -> bytes:
        if found[1]:
            return found[1]
        cell = found[2].strip()
        if cell.startswith(b'"') and cell.count(b'"') == 1:
            row = skipped + content.count(b"\n", 0, found.start())
            raise InputError(
                f"{name}, row {row}: a quote opens a cell and does not close it. Close it, and "
                "write a quote inside a quoted cell twice."
            )
        if cell.startswith(b'"') and cell.endswith(b'"'):
            cell = cell[1:-1].replace(b'\\"', b'"')
        return b'"' + cell.replace(b'"', b'""') + b'"'

    return re.sub(rb"(?<=[%b])(?:%b|%b)" % (ends, proper, bare), mended, content)
