"""Signs that numbers which were read as ratings are something else."""

import re
from collections.abc import Callable

import numpy as np

from subgossip_core.arrays import Floats, Indices

SAMPLE_ROWS = 200
_UNIX_TIMES = (3e8, 4.2e9)  # 1979 to 2103
_MOSTLY = 0.9


def are_times(values: Floats) -> bool:
    """Whether all values are Unix times, in seconds, milliseconds, microseconds or nanoseconds."""
    values = values[~np.isnan(values)]
    first, last = _UNIX_TIMES
    return len(values) > 1 and any(
        first * unit <= values.min() and values.max() <= last * unit for unit in (1, 1e3, 1e6, 1e9)
    )


def are_serial(values: Floats) -> bool:
    """Whether the values look like row numbers: many distinct integers with few gaps."""
    if len(values) < 20 or (values % 1 != 0).any() or np.ptp(values) > 1.2 * len(values):
        return False
    return len(np.unique(values)) == len(values)


def is_outsized(column: int, places: Indices, values: Floats, rows: int) -> bool:
    """Whether a column is full of integers far larger than the other values, like ids or times."""
    own, rest = values[places == column], values[places != column]
    is_full = np.count_nonzero(own) >= max(2, rows - 1) and not (own % 1).any()
    return bool(is_full and rest.any() and np.median(own) > 5 * np.abs(rest).max())


def marker_among(values: Floats) -> float | None:
    """Return a repeated outlier that may mean "not rated", such as 99, or None."""
    top = float(np.nanmax(values, initial=0))
    rest = values[(values < top) & (values != 0)]
    times = np.count_nonzero(values == top)
    if times < 2 or not len(rest) or rest.min() == rest.max():
        return None
    below = np.abs(rest).max()
    if re.fullmatch(r"9+|9+\.9+", f"{top:.15g}"):
        return top if top > 1.75 * below else None
    return top if top > 5 * below and times > max(2, len(rest) / 10) else None


def summary_columns(sample: Floats) -> dict[int, str]:
    """Find a first or last column that counts or adds up its row. Map it to the verb that fits."""
    rows, width = sample.shape
    found = {}
    for column in (0, width - 1) if rows >= 4 and width >= 4 else ():
        own, rest = sample[:, column], np.delete(sample, column, axis=1)
        rated = ~np.isnan(rest) & (rest != marker_among(rest))
        summaries = (
            ("counts", rated.sum(axis=1)),
            ("counts", (rated & (rest != 0)).sum(axis=1)),
            ("adds up", np.where(rated, rest, 0).sum(axis=1)),
        )
        for verb, summary in summaries:
            telling = np.ptp(summary) > 0 or summary[0] > 10
            if telling and np.isclose(own, summary).mean() >= _MOSTLY:
                found[column] = verb
    return found


def larger_columns(sample: Floats) -> dict[int, str]:
    """Find a first or last column whose integers are far larger than the ratings beside them.

    A count is such, where the table has lost some of the columns that it counted.
    """
    rows, width = sample.shape
    found = {}
    for column in (0, width - 1) if rows >= 4 and width >= 4 else ():
        own, rest = sample[:, column], np.delete(sample, column, axis=1)
        marker = marker_among(rest)
        top = np.abs(rest[~np.isnan(rest) & (rest != marker)]).max(initial=0)
        own = own[own != marker]
        if 2 * len(own) > rows and (own % 1 == 0).all() and np.median(own) > 2 * top > 0:
            found[column] = "is far larger than"
    return found


def lists_among(name: str, prefix: str, items: list[str]) -> list[str]:
    """Return a warning if the item ids look like lists of names, and otherwise an empty list."""
    lists = [re.split(r"\s*[,;|]\s*", item.strip("[]{}")) for item in items[:5000]]
    longest = max(lists, key=len)
    parts = [part for own in lists for part in own]
    if 2 * sum(len(own) > 1 for own in lists) <= len(lists) or 2 * len({*parts}) > len(parts):
        return []
    return [
        f"{name}: {', '.join(longest)[:60]!r} is read as one item, but it looks like a list. If it "
        f"is one, give each item a row, or save only the lists and set {prefix}layout to baskets."
    ]


def doubts_about(
    name: str,
    prefix: str,
    values: Floats,
    summaries: dict[int, str],
    title: Callable[[int], str] = str,
) -> list[str]:
    """Return at most one warning, about a likely "not rated" value and about summary columns.

    `summaries` is keyed by a column's place in the file.
    """
    seen, keys = [], []
    if (marker := marker_among(values)) is not None:
        seen.append(
            f"{marker:g} is read as the best rating, but it stands far above the rest and fills "
            f'{np.count_nonzero(values == marker):,} cells, as a mark for "not rated" does'
        )
        keys.append(f"{prefix}missing to {marker:g}")
    for column, verb in summaries.items():
        seen.append(f"{title(column)} is read as an item, but it {verb} the ratings in its row")
    if summaries:
        keys.append(f"{prefix}columns.skip to {[column + 1 for column in summaries]}")
    return [f"{name}: {'; and '.join(seen)}. If so, set {' and '.join(keys)}."] if seen else []
