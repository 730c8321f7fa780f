"""Tables from Parquet files, which are measured before they are unpacked."""

import io
from pathlib import Path
from typing import Any

import polars as pl

from subgossip_core.errors import InputError
from subgossip_readers.files import check_expansion, check_shape, check_size, report_rows
from subgossip_readers.tables.header import Reading
from subgossip_readers.tables.table import Table


def read_parquet(reading: Reading, path: Path, content: bytes) -> Table:
    """Read a Parquet file, and refuse one whose rows, pages or strings exceed the limits."""
    try:
        _check_footer(path, content)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{path.name} is a damaged Parquet file. Fetch it again.") from None
    frame = pl.read_parquet(io.BytesIO(content))
    # So far a repeated string is held once. Any work on the column would copy it for each row.
    check_expansion(path, sum(map(_text_bytes, frame)))
    return reading.typed(frame)


def _text_bytes(cells: pl.Series) -> int:
    """The bytes that a column's strings take once each row has its own."""
    if cells.dtype == pl.String:
        lengths = cells.str.len_bytes()
    elif cells.dtype == pl.Binary:
        lengths = cells.bin.size()
    elif isinstance(cells.dtype, pl.Categorical | pl.Enum):
        lengths = cells.cat.len_bytes()
    else:
        return 0
    return int(lengths.cast(pl.Int64).sum())


def _check_footer(path: Path, content: bytes) -> None:
    """Check the sizes that the file declares. The numbers are those of parquet.thrift's fields."""
    stream = io.BytesIO(content)
    stream.seek(len(content) - 8 - int.from_bytes(content[-8:-4], "little"))
    footer = _read_struct(stream)
    leaves = [element for element in footer[2][1:] if not element.get(5)]
    groups = footer.get(4, [])
    rows = max(footer[3], sum(group[3] for group in groups))
    check_shape(path.name, rows, len(leaves))
    unpacked = values = 0
    for group in groups:
        for leaf, chunk in zip(leaves, group[1], strict=True):
            column = chunk[3]
            values += column[5] * max(8, leaf.get(2, 0))
            start = min(column.get(11) or column[9], column[9] or column.get(11, 0))
            stream.seek(start)
            while column[5] and stream.tell() < start + column[7]:
                page = _read_struct(stream)
                unpacked += abs(page[2])
                stream.seek(abs(page[3]), io.SEEK_CUR)
    check_size(path, values)
    check_expansion(path, unpacked)
    report_rows(path.name, rows)


def _read_struct(stream: io.BytesIO) -> dict[int, Any]:
    """A structure in Thrift's compact protocol, by the numbers of its fields."""
    fields, number = {}, 0
    while head := stream.read(1)[0]:
        number = number + (head >> 4) if head >> 4 else _read_value(stream, 4)
        fields[number] = head & 15 == 1 if head & 15 < 3 else _read_value(stream, head & 15)
    return fields


def _read_value(stream: io.BytesIO, kind: int) -> Any:
    """A value of one of the compact protocol's types."""
    match kind:
        case 1 | 2 | 3:
            return stream.read(1)[0]
        case 4 | 5 | 6:
            zigzag = _read_varint(stream)
            return (zigzag >> 1) ^ -(zigzag & 1)
        case 7:
            return stream.read(8)[7]
        case 8:
            return stream.read(_read_varint(stream))
        case 9 | 10:
            head = stream.read(1)[0]
            length = _read_varint(stream) if head >> 4 == 15 else head >> 4
            return [_read_value(stream, head & 15) for _ in range(length)]
        case 12:
            return _read_struct(stream)
    raise ValueError(kind)


def _read_varint(stream: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise ValueError(value)
