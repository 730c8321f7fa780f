"""A problem that is ready to run: parsed, split, tuned, and independent of any file."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from subgossip_core import bundle, catalog
from subgossip_core.arrays import Indices, evenly_spaced
from subgossip_core.data.remarks import Remarks
from subgossip_core.errors import listing
from subgossip_core.experiment.schema import Experiment
from subgossip_core.gossip.network import Network
from subgossip_core.rewards.terms import Terms
from subgossip_core.runs.dataset import Dataset
from subgossip_core.runs.recipe import Recipe


@dataclass(frozen=True)
class Problem:
    experiment: Experiment
    network: Network
    dataset: Dataset
    recipe: Recipe
    homes: Indices  # the process that holds each agent
    remarks: Remarks

    @property
    def processes(self) -> int:
        return int(self.homes.max()) + 1

    @property
    def scored(self) -> Indices:
        """The agents whose plays are scored."""
        wanted, agents = self.experiment.scoring.agents, self.network.agents
        return evenly_spaced(agents, agents if wanted == "all" else wanted)

    @cached_property
    def alpha(self) -> float | None:
        """Asked once, so that a run outlasts an edit of its plug-in's file."""
        reduction = catalog.find("reductions", self.recipe.reduction)
        alpha: float | None = reduction.alpha(self.recipe.facts)
        return alpha

    def name_of(self, process: int) -> str:
        """What messages call a process: by the agents that it holds."""
        held = [self.network.names[agent] for agent in np.flatnonzero(self.homes == process)]
        if len(held) == 1:
            return f"agent {held[0]}"
        return f"process {process} (agents {listing(held, 3)})"

    def pack(self) -> bytes:
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return bundle.pack(parts | {"experiment": self.experiment.plain()})

    @classmethod
    def unpack(cls, data: bytes) -> "Problem":
        parts: dict[str, Any] = bundle.unpack(data)
        return cls(
            Experiment.model_validate(parts["experiment"]),
            Network(**parts["network"]),
            Dataset(**parts["dataset"] | {"terms": Terms(**parts["dataset"]["terms"])}),
            Recipe.of_plain(parts["recipe"]),
            parts["homes"],
            Remarks(**parts["remarks"]),
        )
