"""A sparse table of users by items, as it was read and before it is dealt to agents."""

from dataclasses import dataclass

from subgossip_core.arrays import Floats, Indices


@dataclass(frozen=True)
class Cells:
    """A sparse table of users' values for items.

    The arrays are parallel, with one entry for each cell. A value of NaN means "not rated".
    """

    items: list[str]
    users: Indices
    columns: Indices
    values: Floats
    weights: Floats | None = None  # of each cell's user
    sites: Indices | None = None  # of each cell
    site_names: list[str] | None = None
    costs: Floats | None = None  # of each item, where the file states them


@dataclass(frozen=True)
class Edges:
    """An undirected graph without loops, whose pairs are (lower, higher) and in order."""

    ids: list[str]
    labels: list[str]
    pairs: Indices
    weights: Floats
    sites: Indices | None = None
    site_names: list[str] | None = None
