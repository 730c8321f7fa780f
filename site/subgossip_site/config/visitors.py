"""Simulated visitors, drawn from a site's own file of ratings."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from subgossip_core.errors import InputError
from subgossip_core.rewards.terms import Terms
from subgossip_experiment.building.terms import row_terms
from subgossip_readers.formats import check_format, table_format
from subgossip_readers.notes import Notes
from subgossip_site.config.schema import SiteSettings

_VISITS_EACH, _LEAST_VISITS = 20, 2000


@dataclass(frozen=True)
class Visitors:
    """The users to draw `visits` visits from. The columns of `users` are the items in `ids`."""

    ids: list[str]
    users: Terms
    visits: int
    liked: float  # the least rating that is a click

    def draw(self, rng: np.random.Generator) -> dict[str, float]:
        """Draw a user uniformly at random, and return that user's ratings by item id."""
        user = rng.integers(len(self.users))
        span = slice(*self.users.starts[user : user + 2])
        ids = (self.ids[column] for column in self.users.columns[span].tolist())
        return dict(zip(ids, self.users.entries[span].tolist(), strict=True))


def read_visitors(
    data: Any, settings: SiteSettings, items: Collection[str] | int | None, notes: Notes
) -> Visitors:
    """Read the ratings. `items` gives the ids to keep, or how many of the most rated to keep."""
    from subgossip_readers.ratings.read import read_cells

    check_format(settings.read)
    form = table_format(data, settings.read) or "table"
    cells = read_cells(data, settings.read, None, False, notes, form)
    if isinstance(items, Collection):
        offered = np.array([id in items for id in cells.items])[cells.columns]
        notes.count(int((~offered).sum()), "ratings dropped, as their items are not in items")
        parts = cells.users[offered], cells.columns[offered], cells.values[offered]
        cells = replace(cells, users=parts[0], columns=parts[1], values=parts[2], weights=None)
    if not (cells.values > 0).any():
        raise InputError("data rates none of the items. Check that it has the same ids as items.")
    # The site's own limit on items is checked later, so no limit is applied here.
    found = row_terms(cells, items if isinstance(items, int) else len(cells.items), notes)
    if settings.kind == "clicks" and settings.liked is None:
        notes.warnings.append("liked is not set, so every rating in data counts as a click.")
    elif settings.liked is not None and settings.liked > (most := found.terms.entries.max()):
        raise InputError(f"liked is {settings.liked:g}, but no rating is over {most:g}. Lower it.")
    usual = max(_LEAST_VISITS, _VISITS_EACH * len(found.terms))
    visits = usual if settings.visits is None else settings.visits
    return Visitors(found.ids, found.terms, visits, settings.liked or 0)
