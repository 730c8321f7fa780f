"""The beginning of a file, from which its format is detected without reading it all."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from subgossip_core.errors import InputError
from subgossip_readers.files import head_of, suffix_of, to_utf8

_HEAD_BYTES = 1 << 18


@dataclass(frozen=True)
class Head:
    """The first lines of a file, unpacked and decoded. A binary file has no text."""

    content: bytes
    text: str
    whole: bool
    suffix: str

    @classmethod
    def of(cls, path: Path, encoding: str | None) -> "Head":
        """Read the start of a file.

        This never fails: the file's reader reports any damage later.
        """
        content = head_of(path, _HEAD_BYTES)
        whole, text = len(content) < _HEAD_BYTES, ""
        for cut in range(1 if whole else 4):  # the last character may be cut in two
            try:
                text = to_utf8(content[: len(content) - cut], path.name, encoding)[0].decode()
                break
            except InputError:
                continue
        text = text if whole else text.rpartition("\n")[0] or text
        return cls(content, text, whole, suffix_of(path))

    @cached_property
    def lines(self) -> list[str]:
        """The lines from the first one that holds data, without comment lines."""
        lines = self.text.split("\n")
        kept = (line for line in lines if not line.lstrip().startswith(("#", "%")))
        return "\n".join(kept).strip().split("\n")

    @cached_property
    def rows(self) -> list[list[str]]:
        """The words of each line that has any."""
        return [words for line in self.lines if (words := line.split())]
