"""Finding, unpacking and decoding a user's file. Every reader starts here."""

import codecs
import gzip
import logging
import re
import unicodedata
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from subgossip_core import limits
from subgossip_core.errors import InputError
from subgossip_readers.notes import Notes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The bytes of each script's everyday characters. Its rare ones suggest another script.
_COMMON_CHARACTERS = {
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1\xa4-\xc6].",
    "euc_jp": rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]",
}
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r", "cp866"]
_SAMPLE_WORDS = 50_000
_ENOUGH_PAIRS = 24  # a detector needs about this many different pairs of bytes
_PIECE = 1 << 24
_BINARY = (b"\x93NUMPY", b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LFS_POINTER = re.compile(rb"\s*version https://(git-lfs|hawser)\.github\.com/spec/")
_WEB_PAGE = re.compile(
    rb"(?is)\s*+(?:(?><\?xml.*?\?>|<!--.*?-->)\s*+)*+<(!doctype\s+html|html|head|body)[\s>]"
)
_START_BYTES = 4096
_LONG_BYTES = 50_000_000
_LONG_ROWS = 1_000_000
_PROGRESS = logging.getLogger("subgossip.reading")


@dataclass(frozen=True)
class Files:
    """Resolves a name in a settings file to a path under `base`, or to an object from Python."""

    base: Path
    confined: bool = False  # the settings came over REST, and may name only files in `base`
    memory: Mapping[str, Any] = field(default_factory=dict)

    def find(self, name: str) -> Any:
        """Return the in-memory object of this name, or else the path of the file."""
        return self.memory[name] if name in self.memory else self.path(name)

    def path(self, name: str) -> Path:
        """Return the file's absolute path, and refuse one that is missing or not allowed."""
        try:
            path = (self.base / (name if self.confined else Path(name).expanduser())).resolve()
            if self.confined and not path.is_relative_to(self.base.resolve()):
                raise InputError(f"{name} is outside the service's data folder. Put it inside.")
            found = path.is_file()
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError):
            found = False
        if not found:
            raise InputError(f"there is no file {name} in {self.base}. Check the name.")
        return path

    def resolved(self, name: str) -> str:
        """Return a name that refers to the same data from any working directory."""
        return name if name in self.memory else str(self.path(name))


def suffix_of(path: Path) -> str:
    """Return the file's extension in lower case, ignoring a final .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def head_of(path: Path, size: int) -> bytes:
    """Return the first `size` bytes, decompressed if gzip, or none if the file is unreadable."""
    try:
        if not path.is_file():  # what is read from a pipe would be lost to its reader
            return b""
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            return gzip.GzipFile(fileobj=file).read(size) if packed else file.read(size)
    except (OSError, EOFError, zlib.error):
        return b""


def read_bytes(path: Path, most: int = limits.UNPACKED_BYTES) -> bytes:
    """Return the file's content, decompressed if gzip. More than `most` bytes are refused."""
    refuse_failed_download(path)
    try:
        with path.open("rb") as file:
            if file.peek(2)[:2] != b"\x1f\x8b":
                check_size(path, path.stat().st_size, most)
                report_bytes(path.name, path.stat().st_size)
                return file.read()
            unpacked = gzip.GzipFile(fileobj=file)
            size = _measure(path, unpacked, most)
            unpacked.seek(0)
            return unpacked.read(size)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} is a damaged gzip file ({error}). Fetch it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the name.") from None


def refuse_failed_download(path: Path) -> None:
    """Refuse what a download leaves in place of the data: a Git LFS pointer, or a web page."""
    start = head_of(path, _START_BYTES).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if _LFS_POINTER.match(start):
        raise InputError(
            f"{path.name} is a Git LFS pointer, which only says where the data is kept. Run "
            "git lfs pull in its repository, or download the file itself."
        )
    if _WEB_PAGE.match(start):
        raise InputError(
            f"{path.name} is an HTML page, such as an error page that a download saved. Download "
            "the raw file. If the page shows your table, save that as CSV."
        )


def _measure(path: Path, unpacked: gzip.GzipFile, most: int) -> int:
    """Return the decompressed size without keeping the content, and refuse a file too large."""
    size = rows = 0
    is_text = not unpacked.peek(8).startswith(_BINARY)
    while piece := unpacked.read(_PIECE):
        size += len(piece)
        check_size(path, size, most)
        if is_text:  # a binary array of mostly zeros may well compress a thousandfold
            rows += piece.count(b"\n")
            check_shape(path.name, rows)
            check_expansion(path, size)
        if size % (8 * _PIECE) == 0:
            report_bytes(path.name, size, " unpacked so far")
    report_bytes(path.name, size, " unpacked")
    return size


def report_bytes(name: str, size: int, stage: str = "") -> None:
    """Log progress, if the file is large enough to keep the user waiting."""
    if size >= _LONG_BYTES:
        _PROGRESS.info(f"Reading {name}: {size // 1_000_000:,} MB{stage}")


def report_rows(name: str, rows: int, stage: str = "") -> None:
    """Log progress, if the table is long enough to keep the user waiting."""
    if rows >= _LONG_ROWS:
        _PROGRESS.info(f"Reading {name}: {rows:,} rows{stage}")


def check_shape(name: str, rows: int, columns: int = 1) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, most, what in (
        (rows, limits.TABLE_ROWS, "rows"),
        (columns, limits.TABLE_COLUMNS, "columns"),
        (rows * columns, limits.TABLE_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{name} has more than {most:,} {what}. Use a part of it.")


def check_expansion(path: Path, size: int) -> None:
    """Refuse a file that decompresses to `size` bytes, if that suggests a decompression bomb."""
    check_size(path, size)
    if size > max(limits.SMALL_BYTES, limits.EXPANSION * path.stat().st_size):
        raise InputError(
            f"{path.name} unpacks to more than {limits.SMALL_BYTES >> 20} MiB, and to more than "
            f"{limits.EXPANSION} times its size. Check that it is the right file, and if so save "
            f"it as plain text, of at most {limits.TABLE_ROWS:,} rows."
        )


def check_size(path: Path, size: int, most: int = limits.UNPACKED_BYTES) -> None:
    """Refuse a file whose content takes `size` bytes, if that is too many."""
    if size > most:
        raise InputError(f"{path.name} holds more than {most >> 20:,} MiB. Use a part of it.")


def to_utf8(
    content: bytes, name: str, encoding: str | None = None, notes: Notes | None = None
) -> tuple[bytes, str]:
    """Convert text to UTF-8 with Unix line ends. Return it and its original encoding.

    With `notes`, a guess of the encoding is warned of, and a doubtful one is refused.
    """
    encoding = encoding or _unicode_form(content) or _guess_code_page(content, name, notes)
    try:
        if not (encoding == "utf-8" and content.isascii()):
            decoded = content.decode(encoding).replace("\ufeff", "")
            content = unicodedata.normalize("NFC", decoded).encode()
    except LookupError:
        raise InputError(f"{encoding} is not an encoding. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding} text. Fix it, or set the key encoding."
        ) from None
    if b"\0" in content:
        raise InputError(
            f"{name} is not a text file. Save it as CSV, or give it the extension of its format."
        )
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removesuffix(b"\x1a"), encoding


def _guess_code_page(content: bytes, name: str, notes: Notes | None) -> str:
    """Guess the encoding of text that is not Unicode."""
    pages = _likely_code_pages(content)
    if notes is None or b"\0" in content:  # which is refused as no text at all
        return pages[0]
    at = next(re.finditer(rb"[\x80-\xff]", content)).start()
    line = content.count(b"\n", 0, at) + 1
    before = re.split(rb'[\r\n\t,;|"<>]', content[max(0, at - 20) : at])[-1]
    cell = (before + re.split(rb'[\r\n\t,;"<>]', content[at : at + 40])[0]).strip()
    if len(pages) > 1:
        readings = ", or ".join(f"{cell.decode(page, 'ignore')!r} in {page}" for page in pages[:4])
        raise InputError(
            f"{name} is not Unicode, and has too little text to tell its encoding: line {line} "
            f"may hold {readings}. Save it as UTF-8, or set its encoding."
        )
    notes.warnings.append(
        f"{name} is not Unicode, and was read as {pages[0]}, so that line {line} holds "
        f"{cell.decode(pages[0], 'ignore')!r}. "
        "If names look wrong, set its encoding, such as gbk, shift_jis or cp1251."
    )
    return pages[0]


def _unicode_form(content: bytes) -> str | None:
    """Detect UTF-8, UTF-16 or UTF-32, by a byte-order mark if any. Return None for other text."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError:
        # UTF-8's pairs of bytes hardly ever arise by chance, so mostly those means damaged UTF-8.
        text = content.decode(errors="replace")
        broken = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) - broken < 2 * broken:
            return None
    return "utf-8"


def _likely_code_pages(content: bytes) -> list[str]:
    """Return the likeliest legacy encoding, or several if the text is too short to decide."""
    found = islice(re.finditer(rb"[a-z]?[\x80-\xff][\x40-\xff]*", content), _SAMPLE_WORDS)
    words = dict.fromkeys(word[0] for word in found)
    # Accents stand alone among Latin letters, where detectors are often wrong and Windows-1252
    # is nearly always right. Other scripts come in runs.
    western = ["latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"]
    runs = sum(bool(re.search(rb"([\x80-\xff])(?!\1{3})[\x80-\xff]{3}", word)) for word in words)
    if runs <= sum(word[:1].isalpha() for word in words):
        return western
    sample = b" ".join(words)
    pairs = set(re.findall(rb"[\x80-\xff].?", sample))
    shares = {
        page: sum(bool(re.match(everyday, pair)) for pair in pairs) / len(pairs)
        for page, everyday in _COMMON_CHARACTERS.items()
        if _decodes(sample, page)
    }
    pages = [page for page, share in shares.items() if share > 0.7]
    pages = [page for page in pages if shares[page] >= max(shares.values()) - 0.05]
    pages = pages or [page for page in (*_ALPHABETS, *shares) if _decodes(sample, page)]
    if len(pages) > 1 and len(pairs) >= _ENOUGH_PAIRS:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=pages).best():
            return [best.encoding]
    return pages or western


def _decodes(content: bytes, page: str) -> bool:
    return "\ufffd" not in content.decode(page, "replace")
