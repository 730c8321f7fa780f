"""One injected fault, and which links and agents it affects."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from subgossip_core.arrays import Indices, Mask

LOSE_MESSAGES = frozenset({"loss", "partition", "crash"})
TAKE_TIME = frozenset({"latency", "bandwidth", "straggler"})
FIRE_ONCE = frozenset({"disconnect", "kill"})


@dataclass(frozen=True)
class Fault:
    """A fault that is active from round `first` to round `last`. Agents are given by their ids.

    A fault that was lifted (cancelled) before it began has last < first.
    """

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
    by: int | None = None
    scale: float | None = None
    noise: float | None = None

    def meets(self, first: int, last: int) -> bool:
        """Whether the fault is active in any round from `first` to `last`."""
        return max(first, self.first) <= min(last, self.last)

    def on_agents(self, agents: Indices) -> Mask:
        """Which of these agents the fault affects. One that names no agent or link affects all."""
        if self.agents is None:
            return np.full(len(agents), self.links is None)
        return np.isin(agents, self.agents)

    def on_edges(self, tails: Indices, heads: Indices) -> Mask:
        """Which of these edges the fault affects. Both directions of a link get one answer."""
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
        """The fault as a dictionary, with the keys that an experiment file uses."""
        plain = {key: value for key, value in vars(self).items() if value is not None}
        first, last = plain.pop("first"), plain.pop("last")
        return plain | ({"round": first} if self.kind in FIRE_ONCE else {"rounds": [first, last]})


def _link_keys(tails: Indices, heads: Indices) -> Indices:
    keys: Indices = (np.minimum(tails, heads).astype(np.int64) << 32) + np.maximum(tails, heads)
    return keys
