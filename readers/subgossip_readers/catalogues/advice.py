"""The readers' advice names keys by themselves. Here it is fitted to the keys that a user has."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from subgossip_core.errors import InputError
from subgossip_readers.notes import Notes

_KEY = r"(encoding|separator|header|sheet|decimal|columns\.\w+)"
_SETTING = re.compile(rf"\b([Ss]et) (?:its |the )?(?:reward\.)?{_KEY}")
_REMEDIES = {
    "encoding": "save it as UTF-8",
    "sheet": "save the sheet that you want by itself",
    "decimal": "write numbers with a decimal point and no thousands mark",
}
_OTHER_REMEDY = "save it with commas, under a header such as id,name or id,cost"


def under_key(key: str) -> Callable[[str], str]:
    """For a file whose keys are in the section `key`."""

    def reword(text: str) -> str:
        text = re.sub(rf"^(?={_KEY} is set)", f"{key}.", text)
        return _SETTING.sub(rf"\1 {key}.\2", text)

    return reword


def without_keys(text: str) -> str:
    """For a file that has no keys, so that the file itself must change."""
    if not (found := _SETTING.search(text)):
        return text
    remedy = _REMEDIES.get(found[2], _OTHER_REMEDY)
    before = text[: found.start()]
    if remedy.lower() in before.lower():
        return before.removesuffix(", or ") + "."
    return f"{before}{remedy[0].upper() if found[1] == 'Set' else remedy[0]}{remedy[1:]}."


@contextmanager
def reworded(notes: Notes, reword: Callable[[str], str]) -> Iterator[Notes]:
    """Notes for a reader to write to. They, and its refusal, are passed on reworded."""
    own = Notes()
    try:
        yield own
    except InputError as error:
        raise type(error)(reword(str(error)), *error.key) from None
    notes.lines += map(reword, own.lines)
    notes.warnings += map(reword, own.warnings)
