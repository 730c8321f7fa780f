"""Removes folder names from paths, so that a shared report does not reveal its author's."""

import re
from typing import Any

_WORD = r"""[^\s/"]"""
_PLAIN_WORD = r"""[^\s/"'.,:;]+"""
_FOLDER = rf"(?:{_WORD}+|(?:{_PLAIN_WORD} ){{1,5}}{_WORD}+)/"
_FOLDERS = re.compile(
    r"""(?<=")/[^"\n]*/(?=[^"\n]*")"""  # in quotes, as in a traceback, a folder has any name
    rf"|(?:file://|(?<![\w/.~)\]<]))/(?:{_FOLDER})+"
)
_WHOLE_PATH = re.compile(r"/(?!.*\s/).*/(?=[^/\n]*\.\w+(?::[\w.]+)?$)")
# These hold numbers, or names from the data, where /shop/shoes is an item and not a file.
_NAMES = frozenset({"items", "ids", "playing", "scored_names", "agents", "metrics"})


def without_folders(plain: Any) -> Any:
    """Return a copy of JSON-like data in which each absolute path is cut to its file name."""
    if isinstance(plain, str):
        whole = _WHOLE_PATH.match(plain)
        return plain[whole.end() :] if whole else _FOLDERS.sub("", plain)
    if isinstance(plain, dict):
        return {
            key: part if key in _NAMES else without_folders(part) for key, part in plain.items()
        }
    if isinstance(plain, list | tuple):
        return [without_folders(part) for part in plain]
    return plain
