"""Adapting advice such as "set header" to the section that holds a catalogue's keys, if any."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from subgossip_core.errors import InputError
from subgossip_readers.notes import Notes

_KEY = r"(encoding|separator|header|sheet|decimal|columns\.\w+)"
_SETTING = re.compile(rf"\b([Ss]et) (?:its |the key |the )?{_KEY}")
_REMEDIES = {
    "encoding": "save it as UTF-8",
    "sheet": "save the sheet that you want by itself",
    "decimal": "write numbers with a decimal point and no thousands mark",
}
_OTHER_REMEDY = "save it with commas, under a header such as id,name or id,cost"


def under_key(key: str) -> Callable[[str], str]:
    """Return a function that prefixes the keys in a message with the section `key`."""

    def reword(text: str) -> str:
        text = re.sub(rf"^(?={_KEY} is set)", f"{key}.", text)
        return _SETTING.sub(rf"\1 {key}.\2", text)

    return reword


def without_keys(text: str) -> str:
    """Replace advice to set a key with advice to change the file, for a file that has no keys."""
    if not (found := _SETTING.search(text)):
        return text
    remedy = _REMEDIES.get(found[2], _OTHER_REMEDY)
    before = text[: found.start()]
    if remedy.lower() in before.lower():
        return before.removesuffix(", or ") + "."
    return f"{before}{remedy[0].upper() if found[1] == 'Set' else remedy[0]}{remedy[1:]}."


@contextmanager
def reworded(notes: Notes, reword: Callable[[str], str]) -> Iterator[Notes]:
    """Yield notes for a reader to fill, and pass them and any input error through `reword`."""
    own = Notes()
    try:
        yield own
    except InputError as error:
        raise type(error)(reword(str(error)), *error.key) from None
    notes.lines += map(reword, own.lines)
    notes.warnings += map(reword, own.warnings)
