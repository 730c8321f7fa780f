"""A fault with its agents known by id, and which links and agents it touches."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from subgossip_core.arrays import Indices, Mask

CHANGE_NUMBERS = frozenset({"loss", "partition", "crash"})
FIRE_ONCE = frozenset({"disconnect", "kill"})


@dataclass(frozen=True)
class Fault:
    """Active from round `first` to round `last`. One lifted before it began has last < first."""

    id: int
    kind: str
    first: int
    last: int
    agents: list[int] | None = None
    links: list[list[int]] | None = None
    groups: list[list[int]] | None = None
    ms: float | None = None
    jitter_ms: float | None = None
    kbit_per_s: float | None = None
    rate: float | None = None
    burst: int | None = None

    def meets(self, first: int, last: int) -> bool:
        return max(first, self.first) <= min(last, self.last)

    def on_agents(self, agents: Indices) -> Mask:
        if self.agents is None:
            return np.full(len(agents), self.links is None)
        return np.isin(agents, self.agents)

    def on_edges(self, tails: Indices, heads: Indices) -> Mask:
        """Which of these edges it touches. Both directions of a link get the same answer."""
        if self.groups is not None:
            named = [agent for group in self.groups for agent in group]
            sides = np.full(max(*named, tails.max(initial=0), heads.max(initial=0)) + 1, -1)
            for side, group in enumerate(self.groups):
                sides[group] = side
            return np.asarray(sides[tails] != sides[heads])
        touched = self.on_agents(tails) | self.on_agents(heads)
        if self.links is not None:
            ends = np.array(self.links, dtype=np.int64)
            touched |= np.isin(_link_keys(tails, heads), _link_keys(ends[:, 0], ends[:, 1]))
        return touched

    def written(self) -> dict[str, Any]:
        """As an experiment file would hold it."""
        plain = {key: value for key, value in vars(self).items() if value is not None}
        first, last = plain.pop("first"), plain.pop("last")
        return plain | ({"round": first} if self.kind in FIRE_ONCE else {"rounds": [first, last]})


def _link_keys(tails: Indices, heads: Indices) -> Indices:
    keys: Indices = (np.minimum(tails, heads).astype(np.int64) << 32) + np.maximum(tails, heads)
    return keys
