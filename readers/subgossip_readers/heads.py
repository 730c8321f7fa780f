"""The beginning of a file, by which its format is known without reading it all."""

import gzip
import zlib
from pathlib import Path


def head_of(path: Path, size: int) -> bytes:
    """The first bytes, unpacked if it is gzip. A damaged file has none: its reader says why."""
    try:
        if not path.is_file():  # what is read from a pipe would be lost to its reader
            return b""
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            return gzip.GzipFile(fileobj=file).read(size) if packed else file.read(size)
    except (OSError, EOFError, zlib.error):
        return b""
