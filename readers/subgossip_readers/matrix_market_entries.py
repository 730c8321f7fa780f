"""The entries of a Matrix Market file, checked before scipy parses them.

scipy reads a number only as far as it understands it, so `1.5D+02` and `1,5` would be misread.
"""

import re

from subgossip_core.errors import InputError

_NUMBER = r"[-+]?(?:(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?|inf(?:inity)?|nan)"
# Fortran writes 1.5D+02, and leaves the letter out where the exponent has three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dDqQ](?=[-+]?\d)|(?=[-+]\d{3}\b))")


def checked_entries(text: str, name: str, sizes_line: int, field: str, is_sparse: bool) -> str:
    """Check the entries below the line of sizes, and return them in a form that scipy reads."""
    body = _FORTRAN_EXPONENT.sub("e", "".join(text.split("\n", sizes_line)[sizes_line:]))
    values = [_NUMBER] * {"pattern": 0, "complex": 2}.get(field, 1)
    entry = r"[ \t]++".join([r"\d++", r"\d++", *values] if is_sparse else values)
    if wrong := re.search(rf"(?aim)^(?![ \t]*+(?:%|$|{entry}(?!\S))).+", body):
        line = sizes_line + 1 + body.count("\n", 0, wrong.start())
        raise InputError(
            f"{name}, line {line}: {wrong[0][:40]!r} is not an entry of a {field[:20]} matrix. "
            "Correct it, or fetch the file again if it was cut short."
        )
    body = re.sub(r"(?<=\s)\+", "", f"\n{body}\n")
    return re.sub(r"(?m)^[ \t]*(%.*)?\n", "", body)
