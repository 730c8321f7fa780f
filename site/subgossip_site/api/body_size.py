"""Refusing a JSON body that has too many parts, before memory is spent on parsing it.

Parsed, a body of small numbers or empty lists takes up to thirty times its size.
"""

import json

import numpy as np

from subgossip_core import limits
from subgossip_core.errors import InputError

LIST_ENTRIES = 2 * limits.SITE_KNOWN_ITEMS  # in all lists together: `among` and `without`
CONTAINERS = 2 * limits.SITE_ITEMS  # lists and objects
_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{},:'))


def _punctuation(body: bytes) -> bytes:
    """The brackets, commas and colons that are outside strings."""
    if not (encoding := json.detect_encoding(body)).startswith("utf-8"):
        body = body.decode(encoding, "replace").encode()
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_PUNCTUATION), np.uint8)
    in_string = np.logical_xor.accumulate(marks == ord('"'))
    return marks[~in_string].tobytes().replace(b'"', b"")


def refuse_too_many_parts(body: bytes) -> None:
    if len(body) <= CONTAINERS:  # too short to exceed any of the limits
        return
    marks = _punctuation(body)
    lists, objects = marks.count(b"["), marks.count(b"{")
    # Each value but the outermost follows a comma or an opening bracket. Those in objects have a
    # colon too.
    values = marks.count(b",") + lists + objects - marks.count(b"[]") - marks.count(b"{}")
    if (entries := values - marks.count(b":")) > LIST_ENTRIES:
        raise InputError(
            f"the body's lists have {entries:,} entries, and the limit is {LIST_ENTRIES:,}. "
            "Name each item once, and send new items or feedback in parts.",
            "body",
        )
    if lists + objects > CONTAINERS:
        raise InputError(
            f"the body has {lists + objects:,} lists and objects, and the limit is "
            f"{CONTAINERS:,}. Send it in parts.",
            "body",
        )
    if b":," * limits.SITE_KNOWN_ITEMS in marks:
        raise InputError(
            f"the body has an object with more keys than the limit of "
            f"{limits.SITE_KNOWN_ITEMS:,}. Name only items that this site has.",
            "body",
        )
